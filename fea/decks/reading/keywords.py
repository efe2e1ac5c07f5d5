"""Every keyword and option that we read. Any other is refused, since it might change the answer."""

import difflib

from .cards import Card, squeezed

_YES_NO = "YES|NO"
_TIMING = "AMPLITUDE TIMEDELAY OP=NEW|MOD"
_PRINTING = f"FREQUENCY FREQUENCYF TIMEPOINTS TOTALS=YES|NO|ONLY GLOBAL={_YES_NO} SUMMARY"
_PHASES = "LOADCASE=1|2 REAL IMAGINARY"
_STEPPING = "SOLVER DIRECT TIMERESET TOTALTIMEATSTART"
_HEATING = f"{_STEPPING} STEADYSTATE DELTMX MXDEM END=PERIOD"

GEOMETRY = {
    "NODE": "NSET SYSTEM=R|C",
    "ELEMENT": "TYPE ELSET",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "SURFACE": "NAME TYPE=ELEMENT|NODE|SEGMENTS|CYLINDER|REVOLUTION INTERNAL TRIM FILLETRADIUS",
    "SYSTEM": "",
    "PART": "NAME",
    "END PART": "",
    "ASSEMBLY": "NAME",
    "END ASSEMBLY": "",
    "INSTANCE": "NAME PART",
    "END INSTANCE": "",
}
PROPERTIES = {
    "ELASTIC": "TYPE=ISO|ISOTROPIC|ORTHO|ORTHOTROPIC|ENGINEERINGCONSTANTS|ANISO|ANISOTROPIC MODULI DEPENDENCIES=0",
    "HYPERELASTIC": "NEOHOOKE MOONEY-RIVLIN YEOH OGDEN POLYNOMIAL REDUCEDPOLYNOMIAL N MODULI",
    "HYPERFOAM": "N MODULI",
    "PLASTIC": "HARDENING=ISOTROPIC|KINEMATIC|COMBINED",
    "CYCLIC HARDENING": "",
    "DENSITY": "",
    "EXPANSION": "TYPE=ISO|ISOTROPIC ZERO",
    "CONDUCTIVITY": "TYPE=ISO|ISOTROPIC",
    "SPECIFIC HEAT": "",
    "LATENT HEAT": "",
    "DAMPING": "ALPHA BETA",
}
BEHAVIOURS = {
    "SURFACE BEHAVIOR": "PRESSURE-OVERCLOSURE=HARD|LINEAR|TIED|EXPONENTIAL DIRECT PENALTY=LINEAR AUGMENTEDLAGRANGE",
    "FRICTION": "SLIPTOLERANCE LAGRANGE",
    "GAP CONDUCTANCE": "PRESSURE",
}
MODEL = {
    "HEADING": "",
    "MATERIAL": "NAME RTOL",
    "SOLID SECTION": "ELSET MATERIAL ORIENTATION OFFSET=0|0.|0.0 CONTROLS STACKDIRECTION",
    "SECTION CONTROLS": "NAME",
    "ORIENTATION": "NAME SYSTEM=R|C|RECTANGULAR|CYLINDRICAL DEFINITION=COORDINATES",
    "TRANSFORM": "NSET TYPE=R|C",
    "AMPLITUDE": "NAME TIME=STEPTIME|TOTALTIME DEFINITION=TABULAR|SMOOTHSTEP SHIFTX SHIFTY VALUE=RELATIVE",
    "TIME POINTS": "NAME TIME=STEPTIME|TOTALTIME GENERATE",
    "EQUATION": "",
    "MPC": "",
    "RIGID BODY": "NSET ELSET TIENSET PINNSET REFNODE ROTNODE ANALYTICALSURFACE POSITION=INPUT",
    "COUPLING": "REFNODE SURFACE CONSTRAINTNAME",
    "KINEMATIC COUPLING": "REFNODE",
    "DISTRIBUTING COUPLING": "ELSET",
    "KINEMATIC": "",
    "DISTRIBUTING": "WEIGHTINGMETHOD=UNIFORM",
    "TIE": f"NAME POSITIONTOLERANCE ADJUST={_YES_NO} TYPE=SURFACETOSURFACE|NODETOSURFACE NOROTATION NOTHICKNESS",
    "CONTACT PAIR": "INTERACTION TYPE=SURFACETOSURFACE|NODETOSURFACE|MORTAR SMALLSLIDING ADJUST TIED TRACKING "
    "SUPPLEMENTARYCONSTRAINTS",
    "CLEARANCE": "MASTER SLAVE VALUE",
    "SURFACE INTERACTION": "NAME",
    "SPRING": "ELSET NONLINEAR ORIENTATION",
    "DASHPOT": "ELSET ORIENTATION",
    "GAP": "ELSET",
    "MASS": "ELSET TYPE=ISOTROPIC",
    "INITIAL CONDITIONS": "TYPE=TEMPERATURE|VELOCITY|STRESS|PLASTICSTRAIN",
    "PHYSICAL CONSTANTS": "ABSOLUTEZERO STEFANBOLTZMANN NEWTONGRAVITY",
}
PROCEDURES = {
    "STATIC": f"{_STEPPING} ALLSDTOL LONGTERM",
    "FREQUENCY": f"SOLVER STORAGE={_YES_NO} EIGENSOLVER NORMALIZATION=MASS|DISPLACEMENT ACOUSTICCOUPLING SIM "
    "GLOBAL CYCMPC PROPERTYEVALUATION DAMPINGPROJECTION=ON",
    "BUCKLE": "SOLVER EIGENSOLVER",
    "HEAT TRANSFER": _HEATING,
    "COUPLED TEMPERATURE-DISPLACEMENT": f"{_HEATING} CREEP=NONE",
    "UNCOUPLED TEMPERATURE-DISPLACEMENT": _HEATING,
    "DYNAMIC": "SOLVER DIRECT ALPHA HAFTOL NOHAF APPLICATION=TRANSIENTFIDELITY",
    "MODAL DYNAMIC": f"SOLVER DIRECT DELTMX CONTINUE={_YES_NO}",
    "STEADY STATE DYNAMICS": "SOLVER HARMONIC=YES FREQUENCYSCALE=LINEAR|LOGARITHMIC INTERVAL=EIGENFREQUENCY|RANGE",
}
ACTIONS = {
    "BOUNDARY": f"{_TIMING} NAME FIXED TYPE=DISPLACEMENT LOADCASE=1",
    "CLOAD": f"{_TIMING} {_PHASES}",
    "DLOAD": f"{_TIMING} {_PHASES}",
    "DSLOAD": f"{_TIMING} {_PHASES}",
    "TEMPERATURE": _TIMING,
    "CFLUX": _TIMING,
    "DFLUX": _TIMING,
    "DSFLUX": _TIMING,
    "FILM": f"{_TIMING} FILMAMPLITUDE FILMTIMEDELAY",
    "SFILM": f"{_TIMING} FILMAMPLITUDE",
    "RADIATE": f"{_TIMING} RADIATIONAMPLITUDE RADIATIONTIMEDELAY",
    "SRADIATE": _TIMING,
}
HISTORY = {
    "STEP": f"NAME NLGEOM={_YES_NO} PERTURBATION INC INCF AMPLITUDE=RAMP|STEP UNSYMM EXTRAPOLATION SOLVER CONVERTSDI",
    "END STEP": "",
    "MODAL DAMPING": "RAYLEIGH MODAL=DIRECT DEFINITION=MODENUMBERS VISCOUS=FRACTIONOFCRITICALDAMPING",
    "NODE PRINT": f"NSET {_PRINTING}",
    "EL PRINT": f"ELSET POSITION {_PRINTING}",
}
UNWRITTEN = ("CONTACT PRINT", "SECTION PRINT", "FACE PRINT", "ENERGY PRINT", "MODAL PRINT", "RADIATION PRINT")
"""Tables that the .dat file lacks."""
IDLE = (
    *("NODE FILE", "EL FILE", "CONTACT FILE", "ENERGY FILE", "FILE FORMAT", "PREPRINT", "PRINT", "MONITOR"),
    *("OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT", "CONTACT OUTPUT", "ENERGY OUTPUT", "CONTROLS"),
    *("SECTION FILE", "MODAL FILE", "RADIATION FILE", "FILE OUTPUT", "MODAL OUTPUT", "RADIATION OUTPUT", "FILTER"),
    *("INTEGRATED OUTPUT", "INTEGRATED OUTPUT SECTION", "INCREMENTATION OUTPUT", "ELEMENT MATRIX OUTPUT"),
    *("SOLVER CONTROLS", "CONSTRAINT CONTROLS", "DIAGNOSTICS", "UNIT SYSTEM", "BULK VISCOSITY", "POST OUTPUT"),
)
"""They steer another program's files or iterations, and not the answer."""
IDLE_PROPERTIES = (
    *("DEPVAR", "USER OUTPUT VARIABLES", "FAIL STRESS", "FAIL STRAIN", "ELECTRICAL CONDUCTIVITY", "DIELECTRIC"),
    *("MAGNETIC PERMEABILITY", "JOULE HEAT FRACTION", "FLUID CONSTANTS", "SPECIFIC GAS CONSTANT", "DIFFUSIVITY"),
    *("SOLUBILITY", "PERMEABILITY", "GAP ELECTRICAL CONDUCTANCE"),
)
"""Only procedures and laws that we refuse would read them."""


def _options(words: str) -> dict[str, list[str]]:
    return {name: values.split("|") if values else [] for name, _, values in (w.partition("=") for w in words.split())}


_TITLES = GEOMETRY | PROPERTIES | BEHAVIOURS | MODEL | PROCEDURES | ACTIONS | HISTORY | {"RESTART": ""}
_KNOWN = {squeezed(title): _options(words) for title, words in _TITLES.items()}
_KNOWN["CONTACTCONTROLS"] = _options("MASTER SLAVE RESET AUTOMATICTOLERANCES MAXCHP PERRMX UERRMX LAGRANGEMULTIPLIER")
_KNOWN["RESTART"] = _options("WRITE FREQUENCY OVERLAY NUMBERINTERVAL TIMEMARKS")
_ANY_OPTIONS = {squeezed(title) for title in (*UNWRITTEN, *IDLE)}
_MESHING = {
    *map(squeezed, GEOMETRY),
    *("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPERFECTION", "IMPORT", "PARAMETER"),
    "PARAMETERSHAPEVARIATION",
}
"""All that make or move nodes and elements, whether we read them or not."""
FLAGS = {
    *("GENERATE", "INTERNAL", "UNSORTED", "NLGEOM", "PERTURBATION", "DIRECT", "STEADYSTATE", "SMALLSLIDING"),
    *("NEOHOOKE", "MOONEY-RIVLIN", "YEOH", "OGDEN", "POLYNOMIAL", "REDUCEDPOLYNOMIAL", "RAYLEIGH"),
    *("NONLINEAR", "TIED"),
}
"""Options with no value that may start a continued keyword line."""


def among(*groups: dict[str, str] | tuple[str, ...]) -> set[str]:
    return {squeezed(title) for group in groups for title in group}


def spelt(keyword: str) -> str:
    """CalculiX looks only at the start of a keyword, so PrePoMax and others write *MODAL DYNAMICS."""
    if keyword.startswith("HEADING"):
        return "HEADING"
    is_plural = keyword not in _KNOWN and keyword.endswith("S") and keyword[:-1] in _KNOWN
    return keyword[:-1] if is_plural else keyword


def strange_options(card: Card) -> list[str]:
    """Those that we do not read, or not with that value."""
    known = _KNOWN[card.keyword]
    return [n for n in card.options if n not in known or (known[n] and card.word(n, known[n][0]) not in known[n])]


def check(card: Card) -> None:
    if card.keyword in _ANY_OPTIONS or card.keyword in ("HEADING", "NODEPRINT", "ELPRINT", "SECTIONCONTROLS"):
        return
    if (options := _KNOWN.get(card.keyword)) is None:
        near = difflib.get_close_matches(card.title[1:], _TITLES, n=1, cutoff=0.85)
        fix = f"Did you mean *{near[0]}?" if near else "Take it out, or model its effect in another way."
        raise card.error(f"this keyword is not supported, and it could change the answer. {fix}")
    for name in card.options:
        if name not in options:
            known = f"It takes {', '.join(options)}." if options else "It takes no option."
            raise card.error(f"the option {name[:60]} is not supported, and it could change the answer. {known}")
        if options[name] and (value := card.word(name, "")) and value not in options[name]:
            raise card.error(f"{name}={card.options[name][:60]} is not supported. Use {' or '.join(options[name])}.")


def check_for_mesh(card: Card) -> bool:
    """For a deck of which only the mesh is wanted: whether nothing of this card is lost."""
    if card.keyword in _MESHING:
        check(card)
    return card.keyword in _MESHING or card.keyword in _ANY_OPTIONS or card.keyword == "HEADING"
