"""`fea fit`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from .. import plugins
from ..errors import InputError, blame, require_some, suggest
from ..fitting import hardening, rubber
from ..fitting.fit import Fit
from ..fitting.prony import fit_prony
from ..fitting.specimens import read_specimen
from ..results.folder import write_atomically
from ..units import kinds
from ..units.quantities import to_si
from .terminal import Terminal

_BLOCK, _PLOT = "material.toml", "fit.png"
_MARK = "# Fitted by `fea fit`.\n"
_POOR = 0.05
_SYNONYMS = {"neo_hooke": "neo_hookean", "swift": "power", "linear": "bilinear"}


def fit_law(
    terminal: Terminal,
    law: str,
    files: Mapping[str, Sequence[Path]],
    terms: int | None,
    young: str | None,
    poisson: float | None,
    name: str | None,
    out: Path | None,
) -> None:
    """`files` are by their kind of test."""
    law = law.lower().replace("-", "_")
    law = _SYNONYMS.get(law, law)
    fit, out = _fitted(law, files, terms, young, poisson), out or Path("results", f"fit-{law}")
    is_ours = (out / _BLOCK).is_file() and (out / _BLOCK).read_bytes().startswith(_MARK.encode())
    for each in (each for each in (_BLOCK, _PLOT) if (out / each).exists() and not is_ours):
        raise InputError(
            f"{each} here is not from a fit, and would be overwritten. Give --out another folder.", file=str(out)
        )
    tests = [{"name": each.label, "misfit": each.misfit} for each in fit.traces if each.misfit is not None]
    for trace in (each for each in fit.traces if (each.misfit or 0) > _POOR):
        terminal.monitor.warn(f"The law misses {trace.label} by {trace.misfit:.0%}. Try another law, or more --terms.")
    for warning in fit.warnings:
        terminal.monitor.warn(warning)
    block = fit.block(name or ("metal" if law in hardening.LAWS else "rubber"))
    picture = plugins.load("postprocess", "fit_plot")(fit, law)
    out.mkdir(parents=True, exist_ok=True)
    write_atomically(out / _BLOCK, (_MARK + block).encode())
    write_atomically(out / _PLOT, picture)
    terminal.result |= {"law": law, "material": fit.material, "block": block, "tests": tests, "notes": fit.notes}
    terminal.result["warnings"] = terminal.monitor.warnings
    misfits = [f"Misfit of {each['name']}: {each['misfit']:.2%}" for each in tests]
    for line in (*fit.notes, *misfits, f"Plot: {out / _PLOT}"):
        terminal.say("# " + " ".join(line.splitlines()))
    terminal.say(block.rstrip())


def _fitted(
    law: str, files: Mapping[str, Sequence[Path]], terms: int | None, young: str | None, poisson: float | None
) -> Fit:
    laws = (*rubber.LAWS, "prony", *hardening.LAWS)
    if law not in laws:
        raise InputError(f"there is no such law. {suggest(law, laws)}", file=law)
    given = {"--biaxial": files["biaxial"] or None, "--planar": files["planar"] or None}
    taken = (
        ("--biaxial", "--planar", "--terms")
        if law in rubber.LAWS
        else ("--poisson", "--terms" if law == "prony" else "--young")
    )
    for flag, value in (given | {"--terms": terms, "--young": young, "--poisson": poisson}).items():
        if value is not None and flag not in taken:
            raise InputError(f"{law} has no use for this. Take it out.", flag)
    if not any(files.values()):
        raise InputError(f"there is no test curve. Give a CSV file: fea fit {law} test.csv")
    require_some(terms, "--terms")
    if poisson is not None and not -1 < poisson <= 0.5:
        raise InputError(f"{poisson} is not possible: it is above -1 and at most 0.5.", "--poisson")
    if law == "prony":
        return fit_prony(files["uniaxial"], terms, poisson)
    if law in rubber.LAWS:
        return rubber.fit_rubber(
            law, [(mode, read_specimen(each, 15.0)) for mode, own in files.items() for each in own], terms
        )
    with blame("--young"):
        if (modulus := None if young is None else to_si(young, kinds.PRESSURE)) is not None and modulus <= 0:
            raise InputError(f'"{young}" is not possible. Give a modulus above zero, such as "210 GPa".')
    return hardening.fit_hardening(law, [read_specimen(each, 3.0) for each in files["uniaxial"]], modulus, poisson)
