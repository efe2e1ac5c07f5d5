"""The steps of a case, each with what earlier ones carry over to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..errors import InputError, suggest
from ..units.expressions import Schedule
from .actions import THERMAL_KEYS, Action, LoadTable, SupportTable
from .joints import MotionTable
from .steps import StepTable

Entry = TypeVar("Entry")
_DRIVEN = ("harmonic", "random", "buckling")


@dataclass(frozen=True)
class CaseStep:
    """Each support and load comes with the key at which it was written."""

    name: str
    key: str
    table: StepTable
    supports: Mapping[str, tuple[str, SupportTable]]
    loads: Mapping[str, tuple[str, LoadTable]]
    motions: Mapping[str, tuple[str, MotionTable]]
    ages: Mapping[str, float]
    """The time since the start of each step so far, by its key."""
    excited: frozenset[str] = frozenset()
    """The keys of the loads and displacements that are amplitudes, or the pattern that buckles."""
    magnetic_fields: Mapping[str, tuple[str, Schedule]] = field(default_factory=dict)

    @property
    def is_vibration(self) -> bool:
        """Whether it is a small motion about the state before it, which it leaves as it was."""
        return self.table.type in ("modal", *_DRIVEN)

    @property
    def is_preloading(self) -> bool:
        """Whether it is a modal step with loads or displacements of its own, which are first brought to balance."""
        return self.table.type == "modal" and bool(
            self.table.loads or any(s and s.moves for s in self.table.supports.values())
        )

    @property
    def has_inertia(self) -> bool:
        return self.table.type in ("modal", "harmonic", "random", "transient") and self.table.inertia

    @property
    def duration(self) -> float | None:
        return self.table.duration

    @property
    def is_thermal(self) -> bool:
        return self.table.type in ("heat", "thermal_stress")

    @property
    def is_mechanical(self) -> bool:
        return self.table.type != "heat"

    @property
    def actions(self) -> list[tuple[str, SupportTable | LoadTable]]:
        return [*self.supports.values(), *self.loads.values()]

    @property
    def mechanics(self) -> set[str]:
        """The keys of all that acts on the structure."""
        return {key for key, each in self.actions if each.is_mechanical} | {key for key, _ in self.motions.values()}

    @property
    def timed_forces(self) -> list[tuple[str, Action]]:
        """The supports and loads that change their action on the structure with time."""
        return [(key, each) for key, each in self.actions if set(each.timed_keys()) - set(THERMAL_KEYS)]

    def age(self, key: str) -> float:
        """The time t of a support or load as this step begins. It counts from the step that it was written in."""
        return self.ages[key.partition(".")[0]]


def carried(tables: list[StepTable]) -> list[CaseStep]:
    """What drives a harmonic, random or buckling step carries over only to steps of its type that follow at once."""
    steps: list[CaseStep] = []
    lasting = CaseStep("", "", StepTable.model_construct(), {}, {}, {}, {})
    for index, table in enumerate(tables):
        key, name = f"steps[{index}]", table.name or f"step_{index + 1}"
        if any(step.name == name for step in steps):
            raise InputError(f'an earlier step is also called "{name}". Give each its own name.', f"{key}.name")
        is_driven = table.type in _DRIVEN
        before = steps[-1] if steps and is_driven and steps[-1].table.type == table.type else lasting
        spent = steps[-1].actions if steps else []
        ended = {each.split(".", 1)[1] for each, _ in spent if each in steps[-1].excited}
        own_loads = {n: v for n, v in table.loads.items() if v or n in before.loads or f"loads.{n}" not in ended}
        own_supports = {
            n: v for n, v in table.supports.items() if v or n in before.supports or f"supports.{n}" not in ended
        }
        driving = {f"{key}.loads.{n}" for n, v in own_loads.items() if v and is_driven}
        driving |= {f"{key}.supports.{n}" for n, v in own_supports.items() if v and v.moves and is_driven}
        ages = {each: age + (steps[-1].duration or 0.0) for each, age in steps[-1].ages.items()} if steps else {}
        step = CaseStep(
            name,
            key,
            table,
            _updated(before.supports, own_supports, f"{key}.supports"),
            _updated(before.loads, own_loads, f"{key}.loads"),
            _updated(before.motions, table.motions, f"{key}.motions"),
            ages | {key: 0.0},
            magnetic_fields={**lasting.magnetic_fields, **{n: (key, v) for n, v in table.magnetic_field.items()}},
        )
        step = replace(step, excited=frozenset(each for each, _ in step.actions if each in before.excited | driving))
        steps.append(step)
        supports = {n: lasting.supports.get(n) if v[0] in step.excited else v for n, v in step.supports.items()}
        loads = lasting.loads if is_driven else step.loads
        lasting = replace(step, supports={n: v for n, v in supports.items() if v}, loads=loads, excited=frozenset())
    return steps


def _updated(
    before: Mapping[str, tuple[str, Entry]], changes: Mapping[str, Entry | None], key: str
) -> dict[str, tuple[str, Entry]]:
    after = dict(before)
    for name, table in changes.items():
        if table is not None:
            after[name] = (f"{key}.{name}", table)
        elif after.pop(name, None) is None and before:
            raise InputError(
                f"no earlier step has one of this name to take away. {suggest(name, before)}", f"{key}.{name}"
            )
    return after
