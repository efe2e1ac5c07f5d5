"""Where a search for an accuracy starts."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from ...errors import InputError
from ...geometry.outline import Outline, traced
from ...geometry.request import Geometry
from ...mesh.mesh import Mesh
from ...monitor import CoarseMeshWarning, Monitor
from ...outputs.recorder import Recorder
from ..schema import Case
from .model import mesh_of
from .problem import problem_of

_COARSENING = {2: 3.0, 3: 2.5}
"""A linear case with no sizes of its own starts from this many times the default ones."""


@contextmanager
def first_mesh(case: Case, monitor: Monitor) -> Iterator[Outline]:
    tables = case.tables
    is_plain = not (tables.contacts or tables.cavities or case.is_large_strain or tables.mesh.size or tables.mesh.local)
    is_plain &= not any(step.duration for step in case.steps)
    for coarsening in [_COARSENING[case.space.dim]] * is_plain + [1.0]:
        own = Monitor(monitor.callback, timings=monitor.timings)

        def make(geometry: Geometry, own: Monitor = own, coarsening: float = coarsening) -> Mesh:
            return mesh_of(replace(case, source=replace(case.source, geometry=geometry)), own, coarsening=coarsening)

        with ExitStack() as stack:
            try:
                outline = stack.enter_context(traced(case.source.geometry, make))
                if coarsening > 1:  # a selector may need the finer mesh
                    Recorder(problem_of(case, Monitor(), outline.mesh), Monitor())
            except InputError:
                if coarsening == 1:
                    raise
                continue
            for warning in (each for each in own.warnings if not isinstance(each, CoarseMeshWarning)):
                monitor.warn(warning)
            yield outline
            return
