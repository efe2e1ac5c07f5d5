"""The commands and their flags."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from . import study_flags, viewing
from .flags import AsJson, CaseOrDeck, DialectName, Settings
from .terminal import command

app = typer.Typer(
    help="Finite elements for machine parts. Start with: fea run isolator",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("fea", version("fea-parts"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    case: CaseOrDeck,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The result folder; results/CASE by default.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    threads: Annotated[int | None, typer.Option(metavar="N", help="How many cores to use; all by default.")] = None,
    accuracy: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Refine until each output is within this, such as 1%.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint of a broken run.")] = False,
    backend: Annotated[
        str,
        typer.Option(metavar="NAME", help="fast; or reference, which is scikit-fem's assembly and SciPy's solvers."),
    ] = "fast",
    dialect: DialectName = None,
) -> None:
    """Mesh and solve a case, and write its result folder with a report."""
    with command(as_json, threads) as terminal:
        from .run import run_case

        run_case(terminal, case, settings or [], out, not no_report, accuracy, resume, backend, dialect)


@app.command()
def check(case: CaseOrDeck, settings: Settings = None, as_json: AsJson = False, dialect: DialectName = None) -> None:
    """Validate and mesh a case, and solve nothing."""
    with command(as_json) as terminal:
        from .run import check_case

        check_case(terminal, case, settings or [], dialect)


@app.command()
def mesh(
    source: Annotated[str, typer.Argument(metavar="CASE-OR-FILE", help="A case, a CAD file or a mesh file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .msh, .vtu, .inp or .png.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """List the named sets, sizes and quality of a mesh; of a CAD or mesh file, also draw them."""
    with command(as_json) as terminal:
        from .mesh import show_mesh

        show_mesh(terminal, source, settings or [], out)


app.command()(study_flags.sweep)
app.command()(study_flags.optimize)
app.command()(study_flags.fit)


@app.command()
def cases(as_json: AsJson = False) -> None:
    """List the bundled cases."""
    with command(as_json) as terminal:
        from .cases import list_cases

        list_cases(terminal)


@app.command()
def new(name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled case.")]) -> None:
    """Copy a bundled case into this folder, to start from."""
    with command() as terminal:
        from .cases import copy_case

        copy_case(terminal, name)


@app.command()
def verify(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One study; all by default.")] = None,
    as_json: AsJson = False,
    full: Annotated[bool, typer.Option("--full", help="Add the studies that take minutes.")] = False,
) -> None:
    """Compute the benchmarks, and print them against their references."""
    with command(as_json) as terminal:
        from .verify import verify_studies

        verify_studies(terminal, name, full)


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Build the report of a result folder again."""
    with command() as terminal:
        from .report import rebuild_report

        rebuild_report(terminal, folder)


app.command()(viewing.view)
app.command()(viewing.export)


@app.command()
def schema() -> None:
    """Print the JSON Schema of case files, for completion in editors."""
    with command() as terminal:
        import json

        from ..case.json_schema import json_schema

        terminal.say(json.dumps(json_schema(), indent=1))


@app.command()
def doctor(as_json: AsJson = False) -> None:
    """Say what this machine lacks, and how to get it."""
    with command(as_json) as terminal:
        from .doctor import examine

        examine(terminal)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page lacks some of the letters that we print
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fea")
    finally:
        gc.freeze()  # a last collection would go through all that the libraries loaded, for nothing
