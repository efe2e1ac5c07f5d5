"""Outputs that a formula gives, such as `field = "gear.form_factor"`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..case.outputs import OutputTable
from ..case.schema import Case
from ..case.values import Table
from ..monitor import Monitor
from ..outputs.frame import SplitMesh
from ..outputs.probes import Probe
from ..units.kinds import Kind


@dataclass(frozen=True)
class Formula:
    """An entry point in the group `fea.fields` names a family, and is a dictionary of these by their own names."""

    kind: Kind
    prepare: Callable[[Case, SplitMesh, OutputTable, Monitor], Probe]
    """Runs before the first solve, so it may refuse the case or warn. Its probe gives one value, in SI."""
    given: Mapping[str, Kind] = field(default_factory=dict)
    """The positive quantities that the output must give it, as `given = { ... }`."""
    keys: type[Table] | None = None
    """Reads `given` in their place, where it has defaults, words or directions."""
    is_final: bool = False
    """Whether it is read only at the end of its step."""
