"""The steps of a case, as cards. Each states all that acts in it, so that no rule of carrying over plays a part."""

from collections.abc import Callable, Iterator

import numpy as np

from ...case.translation.procedures import initial_velocity
from ...case.translation.step_loads import CaseLoads
from ...mesh.selectors import select_nodes
from .geometry import DeckNames
from .lines import MM, NUMBER, UnwritableError, numbers, table
from .loads import force_cards, heat_cards
from .supports import Supports
from .timing import Timing
from .translated import Translated

_PRINTED = {"displacement": "U", "reaction": "RF", "temperature": "NT", "heat_flow": "RFL"}
"""By the source of an output."""


class Steps:
    def __init__(self, translated: Translated, sheet: DeckNames, warn: Callable[[str], None]) -> None:
        self._translated, self._sheet, self._warn, self._supports = translated, sheet, warn, Supports(translated, sheet)
        self._used = dict[str, None]()
        """The keywords that have loaded or held the model so far."""
        self._is_loaded = False

    def cards(self, loads: CaseLoads) -> Iterator[str]:
        step, model = loads.step, self._translated.model
        if step.table.type in ("harmonic", "random"):
            self._warn(f"{step.key} is left out of the deck, which has no {step.table.type} step of this kind.")
            return
        if step.table.cycle or step.table.base_motion or not step.table.inertia:
            raise UnwritableError(step.key, "a cycle, a base motion, or a transient without inertia")
        if step.table.initial_velocity:
            self._kick(loads)
        if not step.is_vibration or step.is_preloading or (model.contacts and not self._is_loaded):
            yield from self._general(loads)
        if step.is_vibration:
            yield from self._perturbation(loads)

    def _general(self, loads: CaseLoads) -> Iterator[str]:
        step, translated = loads.step, self._translated
        own = [name for name, (key, _) in step.loads.items() if key not in step.excited]
        actions = []
        if step.is_mechanical:
            actions += [*self._supports.cards(loads, False), *force_cards(translated, loads, self._sheet, own)]
            self._is_loaded = True
        actions += heat_cards(translated, loads, self._sheet) if step.is_thermal else ()
        options = ", NLGEOM" * (translated.model.is_large_strain and step.is_mechanical)
        options += ", AMPLITUDE=STEP" * bool(step.duration)
        yield from (f"*STEP{options}, INC=1000000", *self._procedure(loads), *self._renewed(loads, actions))
        yield from self._prints(loads)

    def _procedure(self, loads: CaseLoads) -> Iterator[str]:
        step = loads.step
        if step.is_thermal:
            name = "*UNCOUPLED TEMPERATURE-DISPLACEMENT" if step.is_mechanical else "*HEAT TRANSFER"
            yield name + (", DIRECT" if step.duration else ", STEADY STATE")
        else:
            yield "*DYNAMIC, DIRECT, ALPHA=0" if step.duration else "*STATIC"
        if step.duration:
            yield numbers([Timing(loads, self._sheet).increment, step.duration])
        elif step.is_mechanical and not self._translated.model.is_linear:
            yield numbers([share := 1 / (step.table.increments or 10), 1.0, min(1e-5, share), share])

    def _perturbation(self, loads: CaseLoads) -> Iterator[str]:
        step = loads.step
        own = [name for name, (key, _) in step.loads.items() if key in step.excited]
        if any(key in step.excited for key, _ in step.supports.values()):
            raise UnwritableError(f"{step.key}.supports", "buckling by a displacement")
        actions = [*self._supports.cards(loads, True), *force_cards(self._translated, loads, self._sheet, own)]
        # At small strain the stress of earlier steps stiffens nothing in a case; but only this keeps a contact closed.
        model = self._translated.model
        yield "*STEP" + ", PERTURBATION" * (self._is_loaded and (model.is_large_strain or bool(model.contacts)))
        yield "*FREQUENCY" if step.table.type == "modal" else "*BUCKLE"
        yield str(step.table.mode_count) + ", 1e-6" * (step.table.type == "buckling")
        yield from self._renewed(loads, actions, only_supports=step.table.type == "modal")
        yield from ("*NODE FILE", "U", "*END STEP")

    def _renewed(self, loads: CaseLoads, actions: list[str], only_supports: bool = False) -> Iterator[str]:
        """CalculiX heeds OP=NEW only on the first card of its kind in a step."""
        for keyword in self._used:
            is_heat = keyword in ("*CFLUX", "*DFLUX", "*FILM", "*RADIATE")
            is_felt = loads.step.is_thermal if is_heat else loads.step.is_mechanical and not only_supports
            if keyword == "*BOUNDARY" or is_felt:
                yield f"{keyword}, OP=NEW"
        self._used |= dict.fromkeys(each.partition(",")[0] for each in actions if each.startswith("*"))
        yield from actions

    def _kick(self, loads: CaseLoads) -> None:
        if loads is not self._translated.steps[0]:
            raise UnwritableError(f"{loads.step.key}.initial_velocity", "an initial velocity after the first step")
        velocity = initial_velocity(loads.step, self._translated.model.mesh)
        nodes, axes = np.nonzero(velocity)
        lines = table(f"%d, %d, {NUMBER}", nodes + 1, axes + 1, MM * velocity[nodes, axes])
        self._sheet.cards += ["*INITIAL CONDITIONS, TYPE=VELOCITY", lines] if lines else []

    def _prints(self, loads: CaseLoads) -> Iterator[str]:
        """The .dat file has the nodes that the outputs name, at the end of the step."""
        step, case, printed = loads.step, self._translated.case, dict[tuple[str, str], None]()
        for name, output in case.tables.outputs.items():
            variable = _PRINTED.get(output.definition.source)
            if variable and output.on and (step.is_thermal if output.definition.is_thermal else step.is_mechanical):
                printed[self._sheet.nodes(name, select_nodes(self._sheet.mesh, output.on)), variable] = None
        for name, variable in printed:
            yield f"*NODE PRINT, NSET={name}, FREQUENCY=1000000" + ", TOTALS=ONLY" * variable.startswith("RF")
            yield variable
        yield "*NODE FILE, FREQUENCY=1000000"
        yield ", ".join(["U"] * step.is_mechanical + ["NT"] * step.is_thermal)
        yield from ("*EL FILE", "S") if step.is_mechanical else ()
        yield "*END STEP"
