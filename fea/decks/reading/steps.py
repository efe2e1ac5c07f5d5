"""The steps of a deck: what each solves, what it changes, and what it prints."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Ints
from ...errors import InputError, suggest
from .actions import ActionReader, Entry
from .amplitudes import Amplitude
from .cards import Card, squeezed
from .keywords import ACTIONS, PROCEDURES, among, strange_options

_PROCEDURES, _ACTIONS = among(PROCEDURES), among(ACTIONS)
COUPLED = ("COUPLEDTEMPERATURE-DISPLACEMENT", "UNCOUPLEDTEMPERATURE-DISPLACEMENT")
MODAL = ("MODALDYNAMIC", "STEADYSTATEDYNAMICS")
MOST_INCREMENTS = 1_000_000
PRINTED = {
    "NODEPRINT": ("U", "RF", "V", "NT", "RFL"),
    "ELPRINT": ("S", "E", "ME", "PEEQ", "ENER", "HFL", "ELSE", "ELKE", "EVOL", "COORD"),
}
_SYNONYMS = {"NT11": "NT", "RFL11": "RFL", "LE": "E", "PE": "PEEQ", "UT": "U", "RT": "RF"}


@dataclass(frozen=True, eq=False)
class Request:
    """One table of the .dat file."""

    card: Card
    variable: str
    name: str
    rows: Ints
    """In the order in which the set lists them."""

    @property
    def is_nodal(self) -> bool:
        return self.card.keyword == "NODEPRINT"


@dataclass(frozen=True)
class TimeCard:
    first: float = 1.0
    period: float = 1.0
    longest: float = np.inf


@dataclass(frozen=True, eq=False)
class DeckStep:
    card: Card
    name: str
    procedure: Card
    is_large: bool
    nlgeom: tuple[bool, bool]
    """CalculiX's two switches: whether NLGEOM is set, and whether a static step iterates, without which it is idle."""
    timing: TimeCard
    entries: Sequence[Entry]
    renewed: frozenset[str]
    """The keywords whose earlier values OP=NEW takes away."""
    requests: Sequence[Request] = ()
    every: int = 1
    """Tables are printed after this many increments, and at the end; with zero, never."""
    times: Amplitude | None = None
    """At which they are printed instead."""
    damping: Sequence[Card] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.procedure.keyword

    @property
    def is_thermal(self) -> bool:
        return self.kind in ("HEATTRANSFER", *COUPLED)

    @property
    def is_mechanical(self) -> bool:
        return self.kind != "HEATTRANSFER"

    @property
    def is_steady(self) -> bool:
        return self.kind in ("STATIC", "BUCKLE") or "STEADYSTATE" in self.procedure

    @property
    def is_ramped(self) -> bool:
        """Whether a value with no amplitude changes evenly through the step, or at once."""
        return self.card.word("AMPLITUDE", "RAMP" if self.is_steady else "STEP") == "RAMP"

    @property
    def is_perturbation(self) -> bool:
        """Whether it leaves the model as it found it."""
        return self.kind in ("FREQUENCY", "BUCKLE", *MODAL) or "PERTURBATION" in self.card


def grouped(cards: Sequence[Card]) -> Iterator[list[Card]]:
    """The cards of each step, from its *STEP on."""
    group: list[Card] = []
    for card in cards:
        if group and card.keyword == "STEP":
            break
        if not group and card.keyword != "STEP":
            raise card.error("this lies outside a step. Move it between *STEP and *END STEP.")
        group.append(card)
        if card.keyword == "ENDSTEP":
            yield group
            group = []
    if group:
        raise group[0].error("this has no *END STEP. Add one; if the file is cut off, copy it again.")


def step_of(
    cards: Sequence[Card],
    before: Sequence[DeckStep],
    actions: ActionReader,
    time_points: Mapping[str, Amplitude],
    warn: Callable[[str], None],
    starts_large: bool,
    is_plastic: bool,
) -> DeckStep:
    """`starts_large` is for a model that sets NLGEOM by itself. A plastic one keeps it, as its history must."""
    head, procedures = cards[0], [card for card in cards if card.keyword in _PROCEDURES]
    if procedures[1:] and not actions.is_abaqus:
        *_, idle, last_given = procedures
        warn(f"{idle.file}, line {idle.line}: as in CalculiX, only the last procedure, {last_given.title}, is run.")
        procedures = [last_given]
    if len(procedures) != 1:
        raise (procedures[1] if procedures else head).error("a step has one procedure, such as *STATIC. Give it one.")
    own, last = [card for card in cards if card.keyword in _ACTIONS], before[-1] if before else None
    is_abaqus, procedure = actions.is_abaqus, procedures[0]
    nlgeom = _nlgeom(head, procedure, last.nlgeom if last else (starts_large, starts_large), is_abaqus)
    step = DeckStep(
        head,
        head.options.get("NAME", "").strip('"') or f"step_{len(before) + 1}",
        procedures[0],
        nlgeom[0] and (nlgeom[1] or is_abaqus),
        nlgeom,
        _timing(procedures[0]),
        [entry for card in own for entry in actions.entries(card)],
        _renewed(own, is_abaqus, warn),
        damping=[card for card in cards if card.keyword == "MODALDAMPING"]
        or (last.damping if last and not is_abaqus else []),
    )
    if last and (step.is_perturbation or (is_plastic and "NLGEOM" not in head)):
        step = replace(step, is_large=last.is_large)
    prints = [card for card in cards if card.keyword in PRINTED]
    kept = [each for each in (last.requests if last else ()) if all(c.keyword != each.card.keyword for c in prints)]
    every, times = (last.every or 1, last.times) if last else (1, None)
    for card in prints:
        kept += _requests(card, actions, warn)
        if "FREQUENCY" in card:
            every, times = int(max(card.number("FREQUENCY"), 0)), None
        if "TIMEPOINTS" in card and not (times := time_points.get(name := card.word("TIMEPOINTS"))):
            raise card.error(f'there are no time points "{name}". {suggest(name, time_points)}')
    return replace(step, requests=kept, every=every, times=times)


def _nlgeom(head: Card, procedure: Card, before: tuple[bool, bool], is_abaqus: bool) -> tuple[bool, bool]:
    is_set, iterates = before
    if is_abaqus:  # once on, it stays on
        return is_set or (head.is_on("NLGEOM") and "PERTURBATION" not in head), True
    is_set = head.is_on("NLGEOM") if "NLGEOM" in head else is_set
    if procedure.keyword in ("FREQUENCY", "BUCKLE", *MODAL) or "PERTURBATION" in head:
        return is_set and procedure.keyword != "BUCKLE", False
    return is_set, iterates or head.is_on("NLGEOM") or procedure.keyword != "STATIC"


def _renewed(cards: Sequence[Card], is_abaqus: bool, warn: Callable[[str], None]) -> frozenset[str]:
    """CalculiX heeds OP=NEW only on the first card of its kind in a step."""
    first, renewed = dict[str, Card](), set[str]()
    for card in cards:
        leader = first.setdefault(card.keyword.replace("DSLOAD", "DLOAD"), card)
        if card.word("OP", "") != "NEW":
            continue
        if is_abaqus or leader.word("OP", "") == "NEW":
            renewed.add(card.keyword)
        else:
            warn(
                f"{card.file}, line {card.line}: OP=NEW has no effect here, as in CalculiX. "
                f"Move it to the step's first {leader.title}, in line {leader.line}."
            )
    return frozenset(renewed)


def _timing(card: Card) -> TimeCard:
    if card.keyword in ("FREQUENCY", "BUCKLE", "STEADYSTATEDYNAMICS"):
        return TimeCard()
    row = card.row(needed=card.keyword in ("DYNAMIC", "MODALDYNAMIC"))
    first, period, _, longest = row.numbers(0, 4)
    if min(first, period, longest) < 0:
        raise row.error("a time cannot be negative. Correct it.")
    period = period or 1.0
    timing = TimeCard(min(first or period, longest or period, period), period, longest or np.inf)
    is_fixed = card.is_on("DIRECT") or card.keyword == "MODALDYNAMIC"
    if period > MOST_INCREMENTS * (timing.first if is_fixed else min(timing.longest, 1e9 * timing.first)):
        raise row.error(f"this would take over {MOST_INCREMENTS:,} increments. Make them longer.")
    return timing


def _requests(card: Card, actions: ActionReader, warn: Callable[[str], None]) -> Iterator[Request]:
    is_nodal = card.keyword == "NODEPRINT"
    things = actions.geometry.nodes if is_nodal else actions.geometry.elements
    name = card.word("NSET" if is_nodal else "ELSET", "")
    try:
        rows = things.named(name, card, as_listed=True) if name else np.arange(len(things.keys))
    except InputError as error:
        warn(f"{card.file}, line {card.line}: {error.message.rstrip()} The table is left out.")
        return
    for option in strange_options(card):
        warn(f"{card.file}, line {card.line}: {card.title} passes over the option {option[:40]}.")
    position = card.word("POSITION", "INTEGRATIONPOINTS")
    if not position.startswith("INTEGRATIONPOINT") and not (position == "CENTROIDAL" and actions.is_abaqus):
        warn(f"{card.file}, line {card.line}: {card.title} gives its values at the integration points.")
    words = [squeezed(each) for row in card.rows() for each in row.fields if each]
    for word in dict.fromkeys(_SYNONYMS.get(each, each) for each in words):
        if word in PRINTED[card.keyword]:
            yield Request(card, word, name or "ALL", rows)
        else:
            known = ", ".join(PRINTED[card.keyword])
            warn(f"{card.file}, line {card.line}: {card.title} leaves out {word[:20]}. It prints {known}.")
