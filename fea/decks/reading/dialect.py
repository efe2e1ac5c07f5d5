"""Whose deck it is. Where CalculiX and Abaqus read the same card differently, that decides whom we follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...errors import InputError
from .cards import Card
from .element_types import element_type

_ABAQUS_KEYWORDS = {
    *("INSTANCE", "PREPRINT", "SYSTEM", "DSFLUX", "SFILM", "SRADIATE", "LATENTHEAT", "SECTIONCONTROLS"),
    "KINEMATICCOUPLING",
}
_ABAQUS_WORDS = {
    "BOUNDARY": (1, ("ENCASTRE", "PINNED", "XSYMM", "YSYMM", "ZSYMM", "XASYMM", "YASYMM", "ZASYMM")),
    "DLOAD": (1, ("BX", "BY", "BZ", "BR")),
    "MPC": (0, ("PIN", "TIE", "LINK", "SLIDER", "LINEAR", "QUADRATIC", "BILINEAR")),
    "SURFACE": (0, ("START",)),
}
"""The field of a data line, and the words in it that CalculiX lacks."""
_ABAQUS_OPTIONS = {
    "OUTPUT": ("FIELD", "HISTORY"),
    "CONTACTPAIR": ("TIED",),
    "GAPCONDUCTANCE": ("PRESSURE",),
    "MODALDYNAMIC": ("CONTINUE",),
    "SURFACEBEHAVIOR": ("PENALTY", "DIRECT", "AUGMENTEDLAGRANGE"),
    "RIGIDBODY": ("TIENSET", "PINNSET", "ANALYTICALSURFACE"),
    "NODE": ("SYSTEM",),
}
_CALCULIX_KEYWORDS = {"UNCOUPLEDTEMPERATURE-DISPLACEMENT", "FACEPRINT"}
_CALCULIX_OPTIONS = {"STORAGE", "ROTNODE", "TIMEDELAY", "TIMERESET", "TOTALTIMEATSTART", "SHIFTX", "SHIFTY", "INCF"}
_CALCULIX_SOLVERS = {"SPOOLES", "PARDISO", "PASTIX", "TAUCS", "SGI", "ITERATIVESCALING", "ITERATIVECHOLESKY"}
_ABAQUS_HINTS = {
    "STEP": ("NAME", "UNSYMM", "EXTRAPOLATION"),
    "FREQUENCY": ("EIGENSOLVER", "NORMALIZATION", "SIM"),
    "BUCKLE": ("EIGENSOLVER",),
    "DYNAMIC": ("HAFTOL", "NOHAF", "APPLICATION"),
    "HEATTRANSFER": ("END",),
    "STEADYSTATEDYNAMICS": ("FREQUENCYSCALE", "INTERVAL"),
    "ELPRINT": ("POSITION",),
}
"""CalculiX passes over these with a warning, so they count only where nothing speaks for it."""


@dataclass(frozen=True)
class Dialect:
    is_abaqus: bool
    reason: str

    @property
    def name(self) -> str:
        return "Abaqus" if self.is_abaqus else "CalculiX"

    @property
    def sentence(self) -> str:
        other = "calculix" if self.is_abaqus else "abaqus"
        return f"Read as {self.name}'s deck, since {self.reason}. --dialect {other} reads it the other way."


def dialect_of(cards: Sequence[Card], chosen: str | None, warn: Callable[[str], None]) -> Dialect:
    if chosen is not None:
        if chosen.lower() not in ("abaqus", "calculix"):
            raise InputError(f'there is no dialect "{chosen[:40]}". Use calculix or abaqus.', "--dialect")
        return Dialect(chosen.lower() == "abaqus", "--dialect says so")
    abaqus, calculix = _first(cards, _abaqus_only), _first(cards, _calculix_only)
    if abaqus and calculix:
        warn(
            f"The deck mixes two dialects: {abaqus}, which is Abaqus's, and {calculix}, which is CalculiX's. "
            "It is read as Abaqus's. Choose with --dialect."
        )
    if abaqus:
        return Dialect(True, f"{abaqus}, which CalculiX lacks")
    if calculix:
        return Dialect(False, f"{calculix}, which Abaqus lacks")
    if found := _first(cards, lambda card: card.title * (card.keyword in ("NODEFILE", "ELFILE"))):
        return Dialect(False, f"{found}, and nothing needs Abaqus")
    if found := _first(cards, lambda card: _option(card, _ABAQUS_HINTS.get(card.keyword, ()))):
        return Dialect(True, f"{found}, which CalculiX lacks")
    return Dialect(False, "it has nothing that only Abaqus reads")


def _first(cards: Sequence[Card], sign: Callable[[Card], str]) -> str:
    return next((f"line {card.line} of {card.file} has {found}" for card in cards if (found := sign(card))), "")


def _option(card: Card, names: Sequence[str] | set[str]) -> str:
    return next((f"{card.title}, {name}" for name in card.options if name in names), "")


def _abaqus_only(card: Card) -> str:
    if card.keyword in _ABAQUS_KEYWORDS:
        return card.title
    if card.keyword == "ELEMENT" and (own := element_type(card.word("TYPE", ""))):
        return own.name * (own.is_hybrid or own.name in ("DASHPOT1", "DASHPOT2", "C3D5", "C3D13"))
    if card.keyword in _ABAQUS_WORDS:
        field, words = _ABAQUS_WORDS[card.keyword]
        # A search of the text spares a long list its parsing.
        if any(word in text for text in (each.text.upper() for each in card.data) for word in words):
            return next((row.word(field) for row in card.rows() if row.word(field) in words and row.fields[1:]), "")
    return _option(card, _ABAQUS_OPTIONS.get(card.keyword, ()))


def _calculix_only(card: Card) -> str:
    if card.keyword in _CALCULIX_KEYWORDS:
        return card.title
    if card.word("SOLVER", "") in _CALCULIX_SOLVERS:
        return f"SOLVER={card.word('SOLVER')}"
    return "TYPE=MORTAR" if card.word("TYPE", "") == "MORTAR" else _option(card, _CALCULIX_OPTIONS)
