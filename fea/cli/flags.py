"""The arguments that several commands take."""

from typing import Annotated

import typer

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")]
CaseOrDeck = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, an .inp deck, or the name of a bundled case.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help='Change a key of the case, as in --set "mesh.size=5 mm". Repeatable.'
    ),
]
DialectName = Annotated[
    str | None,
    typer.Option("--dialect", metavar="NAME", help="Read a deck as calculix or abaqus does; by its cards by default."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
