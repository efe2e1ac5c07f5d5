"""The rules by which supports and loads carry from step to step, and change within one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..reading.actions import ADDING, FORCES, ActionKind, Entry
from ..reading.amplitudes import Amplitude
from ..reading.deck import Deck
from ..reading.steps import DeckStep

_RENEWED_BY = {
    ActionKind.DISPLACEMENT: {"BOUNDARY"},
    ActionKind.HELD_TEMPERATURE: {"BOUNDARY"},
    ActionKind.TEMPERATURE: {"TEMPERATURE"},
    ActionKind.FORCE: {"CLOAD"},
    ActionKind.PRESSURE: {"DLOAD", "DSLOAD"},
    ActionKind.BODY: {"DLOAD"},
    ActionKind.POWER: {"CFLUX"},
    ActionKind.FLUX: {"DFLUX", "DSFLUX"},
    ActionKind.SOURCE: {"DFLUX"},
    ActionKind.FILM: {"FILM", "SFILM"},
    ActionKind.FILM_SINK: {"FILM", "SFILM"},
    ActionKind.EMISSIVITY: {"RADIATE", "SRADIATE"},
    ActionKind.RADIATION_SINK: {"RADIATE", "SRADIATE"},
}
_SUPPORTS = (ActionKind.DISPLACEMENT, ActionKind.HELD_TEMPERATURE)
_SINKS = (ActionKind.FILM_SINK, ActionKind.RADIATION_SINK)
"""In Abaqus the first value of these does not grow from zero. In CalculiX they ramp only with AMPLITUDE=RAMP."""
_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Values:
    """One family's values through one step. A key may come several times, and its values then add up."""

    keys: Ints = field(default_factory=lambda: _NONE)
    values: Floats = field(default_factory=lambda: np.zeros(0))
    sources: Ints = field(default_factory=lambda: _NONE)
    """Each one's place in `entries`."""
    entries: Sequence[Entry] = ()

    def __getitem__(self, chosen: Mask | Ints) -> "Values":
        return Values(self.keys[chosen], self.values[chosen], self.sources[chosen], self.entries)

    def __add__(self, other: "Values") -> "Values":
        sources = np.concatenate([self.sources, len(self.entries) + other.sources])
        used, sources = np.unique(sources, return_inverse=True)
        every = [*self.entries, *other.entries]
        keys, values = np.concatenate([self.keys, other.keys]), np.concatenate([self.values, other.values])
        return Values(keys, values, sources, [every[index] for index in used.tolist()])

    @classmethod
    def of(cls, entries: Sequence[Entry], adds: bool) -> "Values":
        sources = np.repeat(np.arange(len(entries)), np.array([len(each.keys) for each in entries], int))
        keys = np.concatenate([_NONE, *(each.keys for each in entries)])
        values = np.concatenate([[], *(np.full(len(each.keys), each.value) for each in entries)])
        whole = cls(keys, values, sources, entries)
        return whole if adds else whole[len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]]

    def entry(self, key: int) -> Entry:
        return self.entries[int(self.sources[self.keys == key][-1])].of(key)

    def frozen(self, time: float, start: float) -> "Values":
        """As a step leaves it: an amplitude in step time stays at its last value."""
        ends = [bool(each.amplitude and not each.amplitude.is_total) for each in self.entries]
        pairs = list(zip(self.entries, ends, strict=True))
        factors = np.array([each.amplitude(time, start) if end and each.amplitude else 1.0 for each, end in pairs])
        entries = [replace(each, amplitude=None) if end else each for each, end in pairs]
        return Values(self.keys, self.values * factors[self.sources], self.sources, entries)


class ValuesInTime:
    """A family's values on distinct, sorted keys, which starts from known values."""

    def __init__(
        self, schedule: Values, scheduled: "ScheduledStep", family: ActionKind, keys: Ints, before: Floats
    ) -> None:
        """`before` goes with `keys`, which has all those of the schedule. NaN stands for the new value."""
        self.keys, self._stage, self._is_ramped = keys, scheduled, scheduled.is_ramped(family, keys)
        places, amplitudes = np.searchsorted(keys, schedule.keys), dict[Amplitude | None, int]({None: 0})
        kinds = np.array([amplitudes.setdefault(e.amplitude, len(amplitudes)) for e in schedule.entries], int)
        kinds, values = kinds[schedule.sources], np.where(np.isnan(schedule.values), before[places], schedule.values)
        self._plain = np.bincount(places, values * (kinds == 0), len(keys))
        self._before = np.where(np.isnan(before), self._plain, before)
        self._before[places[kinds > 0]] = self._plain[places[kinds > 0]]
        self._timed = [(each, places[kinds == i], values[kinds == i]) for each, i in amplitudes.items() if each]

    def __call__(self, time: float) -> Floats:
        share = np.where(self._is_ramped, time / self._stage.step.timing.period, 1.0)
        values: Floats = (1 - share) * self._before + share * self._plain
        for amplitude, places, own in self._timed:
            np.add.at(values, places, amplitude(time, self._stage.start) * own)
        return values

    @property
    def knots(self) -> list[float]:
        return [time for amplitude, _, _ in self._timed for time in amplitude.knots(self._stage.start).tolist()]


@dataclass(frozen=True, eq=False)
class ScheduledStep:
    """A step, with all that acts in it."""

    step: DeckStep
    start: float
    """The total time as it begins."""
    schedules: Mapping[ActionKind, Values]
    earlier: Mapping[ActionKind, Values]
    """As the last step left them."""
    is_abaqus: bool
    is_cooled: bool
    """Whether nodes with no *TEMPERATURE go back to their initial one."""

    @cached_property
    def amplitudes(self) -> set[Amplitude]:
        return {each.amplitude for values in self.schedules.values() for each in values.entries if each.amplitude}

    def is_ramped(self, family: ActionKind, keys: Ints) -> Mask | bool:
        """Whether each value with no amplitude changes evenly through the step, or at once."""
        step = self.step
        if self.is_abaqus:
            is_sudden = family in (ActionKind.FILM, ActionKind.EMISSIVITY)
            return family is ActionKind.DISPLACEMENT or (step.is_ramped and not is_sudden)
        usual = step.is_steady and family not in _SINKS
        if "AMPLITUDE" not in step.card or family in (ActionKind.FILM, ActionKind.EMISSIVITY):
            return usual
        # In CalculiX the step's AMPLITUDE reaches only the values that the step itself gives.
        own = np.concatenate([_NONE, *(each.keys for each in step.entries if each.family is family)])
        return np.where(np.isin(keys, own), step.is_ramped, usual)

    def load(self, family: ActionKind, is_imaginary: bool = False) -> ValuesInTime:
        """A load that is taken away fades as one that is set to zero."""
        own, old = self.schedules[family], self.earlier[family]
        own = own[np.array([each.is_imaginary == is_imaginary for each in own.entries], bool)[own.sources]]
        keys = np.union1d(own.keys, old.keys)
        factors = np.array([each.amplitude(0.0, self.start) if each.amplitude else 1.0 for each in old.entries])
        before = np.bincount(np.searchsorted(keys, old.keys), old.values * factors[old.sources], len(keys)).astype(
            float
        )
        if not self.is_abaqus:  # one that keeps its amplitude is gone at once
            is_timed = np.array([bool(each.amplitude) for each in old.entries], bool)[old.sources]
            before[np.isin(keys, old.keys[is_timed]) & ~np.isin(keys, own.keys)] = 0.0
        elif family in _SINKS:
            before[~np.isin(keys, old.keys)] = np.nan
        return ValuesInTime(own, self, family, keys, before)

    def given(self, family: ActionKind, present: Floats) -> ValuesInTime:
        """Displacements or temperatures, which start from the `present` values of their sorted keys."""
        own = self.schedules[family]
        keys = np.unique(own.keys)
        return ValuesInTime(own, self, family, keys, present)

    def entry(self, family: ActionKind, key: int) -> Entry:
        return (self.schedules if key in self.schedules[family].keys else self.earlier)[family].entry(key)


def scheduled_steps(deck: Deck) -> list[ScheduledStep]:
    steps, clock, is_cooled = list[ScheduledStep](), 0.0, False
    lasting = {family: Values.of([e for e in deck.supports if e.family is family], False) for family in ActionKind}
    for step in deck.steps:
        clock = step.procedure.number("TOTALTIMEATSTART", clock - step.timing.period * ("TIMERESET" in step.procedure))
        earlier = lasting | dict.fromkeys(_dropped(step, deck.is_abaqus), Values())
        if step.kind == "FREQUENCY" and not deck.is_abaqus:
            earlier |= {each: replace(lasting[each], values=0 * lasting[each].values) for each in _SUPPORTS}
        schedules = {family: _updated(earlier[family], step, family, deck.is_abaqus) for family in ActionKind}
        is_dropped = ActionKind.TEMPERATURE in _dropped(step, deck.is_abaqus)
        is_cooled |= is_dropped and (step.kind == "BUCKLE" or not steps or steps[-1].step.is_mechanical)
        is_cooled |= "TEMPERATURE" in step.renewed and not (deck.is_abaqus and step.is_perturbation)
        steps.append(ScheduledStep(step, clock, schedules, earlier, deck.is_abaqus, is_cooled))
        is_cooled &= step.is_perturbation
        if not (deck.is_abaqus and step.is_perturbation):
            lasting = {family: each.frozen(step.timing.period, clock) for family, each in schedules.items()}
        if step.is_thermal:  # the temperatures that it finds take the place of any that were given
            lasting[ActionKind.TEMPERATURE] = Values()
        if step.kind == "BUCKLE" and "PERTURBATION" in step.card and not deck.is_abaqus:
            lasting |= dict.fromkeys(_dropped(step, False), Values())
        counts = step.kind in ("STATIC", "MODALDYNAMIC") and not deck.is_abaqus
        clock += step.timing.period * (not step.is_perturbation or counts)
    return steps


def _dropped(step: DeckStep, is_abaqus: bool) -> tuple[ActionKind, ...]:
    """The families whose earlier values do not act in a step. In CalculiX they are gone for good."""
    if is_abaqus:
        return FORCES if step.is_perturbation and step.kind != "FREQUENCY" else ()
    if step.kind in ("BUCKLE", "STEADYSTATEDYNAMICS"):
        return tuple(each for each in ActionKind if each not in _SUPPORTS)
    return (ActionKind.FORCE, ActionKind.POWER, ActionKind.TEMPERATURE) if "PERTURBATION" in step.card else ()


def _updated(before: Values, step: DeckStep, family: ActionKind, is_abaqus: bool) -> Values:
    own = Values.of([each for each in step.entries if each.family is family], family in ADDING)
    renewed = step.renewed & _RENEWED_BY[family]
    is_kept = [e.row.card.keyword not in renewed if is_abaqus else not renewed for e in before.entries]
    return before[np.array(is_kept, bool)[before.sources] & ~np.isin(before.keys, own.keys)] + own
