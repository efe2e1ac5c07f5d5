"""Fields that depend on the states before this one: wear, and fatigue under a step's cycle."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Mask
from ..life.multiaxial import Fatigue
from ..model.output_fields import as_matrices


@dataclass(frozen=True, eq=False)
class Service:
    """Arrays are on the nodes of the split mesh."""

    wear: Floats | None = None
    """The depth worn so far."""
    peak_pressure: Floats | None = None
    """The greatest contact pressure in this step."""
    cycle: Floats | None = None
    """At the end of a step that has one: the swing of stress, the steady stress, and the material: (nodes, 13).

    It is these that are interpolated, since life changes by orders of magnitude across a cell.
    """
    fatigue: Mapping[int, Fatigue] = field(default_factory=dict)
    """By the index of the material."""

    def nodal(self, source: str, count: int) -> Floats:
        if source == "contact_wear":
            return np.zeros((count, 1)) if self.wear is None else self.wear[:, None]
        assert self.cycle is not None
        return self.cycle

    def stored(self) -> dict[str, Floats]:
        fields = {} if self.wear is None else {"wear_depth": self.wear}
        if self.cycle is not None:
            rules = self.fatigue.values()
            names = ["damage", "life"] + ["safety_factor"] * any(each.has_safety_factor for each in rules)
            names += ["failure_probability"] * any(each.chain for each in rules)
            fields |= fatigue_fields(self.fatigue, self.cycle, *names)
        return fields


def fatigue_fields(fatigue: Mapping[int, Fatigue], cycle: Floats, *names: str) -> dict[str, Floats]:
    """From rows like those of `Service.cycle`. A value is NaN where its material lacks the data for it."""
    fields = {name: np.full(cycle.shape[:-1], np.nan) for name in names}
    for index, rule in fatigue.items():
        rows, swing, steady = in_material(cycle, index)
        if not rows.any():
            continue
        damage = np.zeros(0) if names == ("safety_factor",) else rule.damage(swing, steady)
        for name, find in _finders(rule, swing, steady, damage).items():
            if name in fields:
                fields[name][rows] = find()
    return fields


def in_material(cycle: Floats, index: int) -> tuple[Mask, Floats, Floats]:
    """Its rows, with their swing and their steady stress."""
    rows = np.rint(cycle[..., 12]) == index
    return rows, as_matrices(cycle[rows][:, :6]), as_matrices(cycle[rows][:, 6:12])


def _finders(rule: Fatigue, swing: Floats, steady: Floats, damage: Floats) -> dict[str, Callable[[], Floats]]:
    finders: dict[str, Callable[[], Floats]] = {"damage": lambda: damage, "life": lambda: rule.life(damage)}
    if rule.has_safety_factor:
        finders["safety_factor"] = lambda: rule.safety_factor(swing, steady)
    if rule.chain:
        finders["failure_probability"] = lambda: rule.failure_probability(damage)
    return finders
