"""Cards that cannot change the answer of the deck that holds them. They are passed over, whatever they say."""

from collections.abc import Sequence

from . import keywords
from .cards import Card, squeezed
from .keywords import among

_OF_HEAT = among(
    ("CONDUCTIVITY", "SPECIFIC HEAT", "LATENT HEAT", "GAP CONDUCTANCE", "GAP RADIATION", "HEAT GENERATION"),
    ("PHYSICAL CONSTANTS",),
)
_OF_COUPLING = among(("INELASTIC HEAT FRACTION", "GAP HEAT GENERATION"))
_OF_MOTION = among(("DAMPING", "CONTACT DAMPING"))
_OF_STRESS = among(
    ("ELASTIC", "HYPERELASTIC", "HYPERFOAM", "PLASTIC", "CYCLIC HARDENING", "EXPANSION", "CREEP", "VISCOELASTIC"),
    ("DEFORMATION PLASTICITY", "RATE DEPENDENT", "MULLINS EFFECT", "POTENTIAL", "DAMAGE INITIATION", "TRS"),
    ("DAMAGE EVOLUTION", "DAMAGE STABILIZATION", "UNIAXIAL TEST DATA", "BIAXIAL TEST DATA", "PLANAR TEST DATA"),
    ("VOLUMETRIC TEST DATA", "SHEAR TEST DATA", "DRUCKER PRAGER", "DRUCKER PRAGER HARDENING", "MOHR COULOMB"),
    ("MOHR COULOMB HARDENING", "CONCRETE DAMAGED PLASTICITY", "CONCRETE COMPRESSION HARDENING", "HYSTERESIS"),
    ("CONCRETE TENSION STIFFENING", "CONCRETE COMPRESSION DAMAGE", "CONCRETE TENSION DAMAGE", "FRICTION"),
)
_PARTS = among(keywords.PROPERTIES, keywords.BEHAVIOURS, keywords.IDLE_PROPERTIES, ("USER MATERIAL",))
_PARTS |= (_OF_HEAT | _OF_COUPLING | _OF_MOTION | _OF_STRESS) - {"PHYSICALCONSTANTS"}
"""They belong to the material or the interaction above them."""
_NAMED_BY = {
    "MATERIAL": "MATERIAL",
    "SURFACEINTERACTION": "INTERACTION",
    "AMPLITUDE": "AMPLITUDE",
    "ORIENTATION": "ORIENTATION",
}
"""The ending of the options that name each."""
_COUPLED = among(("COUPLED TEMPERATURE-DISPLACEMENT", "UNCOUPLED TEMPERATURE-DISPLACEMENT"))
_DAMPED = among(("DYNAMIC", "MODAL DYNAMIC", "STEADY STATE DYNAMICS"))


def relevant(cards: Sequence[Card]) -> list[Card]:
    """Without definitions that nothing names, and without the properties of physics that no step solves."""
    named = {
        (ending, squeezed(value))
        for card in cards
        for option, value in card.options.items()
        for ending in _NAMED_BY.values()
        if option.endswith(ending) and card.keyword != "STEP"
    }
    defined = {(_NAMED_BY[card.keyword], card.word("NAME")) for card in cards if card.keyword in _NAMED_BY}
    # Where a name is misspelt, its message lists all that there are.
    misspelt = {ending for ending, _ in named - defined}
    idle, kept, is_unused = _idle_keywords(cards), list[Card](), False
    for card in cards:
        if ending := _NAMED_BY.get(card.keyword):
            is_idle = (ending, card.word("NAME")) not in named and ending not in misspelt
            is_unused = is_idle if ending in ("MATERIAL", "INTERACTION") else is_unused
            is_idle &= ending != "MATERIAL"  # it stays to own any *DAMPING, which CalculiX gives to all
        else:
            is_idle = card.keyword in idle or (is_unused and card.keyword in _PARTS and card.keyword != "DAMPING")
        if not is_idle:
            kept.append(card)
    return kept


def _idle_keywords(cards: Sequence[Card]) -> set[str]:
    present, idle = {card.keyword for card in cards}, among(keywords.IDLE_PROPERTIES)
    procedures = present & among(keywords.PROCEDURES)
    if not procedures & {"HEATTRANSFER", *_COUPLED}:
        idle |= _OF_HEAT
        idle |= set() if "TEMPERATURE" in present else {"EXPANSION"}
    if not procedures & _COUPLED:
        idle |= _OF_COUPLING
    if not procedures & _DAMPED:
        idle |= _OF_MOTION
    if procedures == {"HEATTRANSFER"}:
        idle |= _OF_STRESS
    return idle
