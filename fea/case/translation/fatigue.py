"""From the fatigue tables of a case to the cycles of its steps."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...life.counting import condensed
from ...life.miner import Miner
from ...life.multiaxial import Fatigue
from ...model.step import LoadCycle
from ..schema import Case
from ..sequence import CaseStep


def cycle_of(case: Case, step: CaseStep) -> LoadCycle | None:
    if not (cycle := step.table.cycle):
        return None
    rules, ignoring = {}, []
    warnings = [f"{step.key}.cycle.synthesis: {each}" for each in (cycle.matrix.warnings() if cycle.matrix else ())]
    for index, (name, material) in enumerate(case.tables.materials.items()):
        if table := material.fatigue:
            miner = Miner(
                table.curve, condensed(cycle.cycles, table.curve.exponent), table.correction, table.failure_sum
            )
            rules[index] = Fatigue(
                miner, table.criterion == "von_mises", cycle.repeats, table.chain, table.fit, table.steady_shear
            )
            if table.extrapolation:
                warnings += [
                    f"materials.{name}.fatigue.endurance_limit: {each}" for each in table.extrapolation.warnings()
                ]
            if not (table.mean_stress or table.ultimate_strength):
                ignoring.append(index)
    has_history, is_scaled = (
        "history" in cycle.model_fields_set,
        bool(rules) and not np.isin(cycle.factors, (0, 1)).all(),
    )
    return LoadCycle(
        rules, cycle.repeats, has_history, is_scaled, bool(rules and cycle.cycles.means.any()), ignoring, warnings
    )


def curves_of(case: Case) -> dict[str, dict[str, Any]]:
    """Each material's S-N curve and tests, in SI, as the result's record holds them."""
    return {
        name: asdict(table.curve) | {"tests": [each.tolist() for each in table.tests or ()]}
        for name, material in case.tables.materials.items()
        if (table := material.fatigue)
    }
