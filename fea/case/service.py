"""What cycles, residual stresses and the outputs of life need of the rest of a case."""

from collections.abc import Mapping, Sequence

from ..errors import InputError
from .materials import MaterialTable
from .outputs import OutputTable
from .sequence import CaseStep


def check_service(
    materials: Mapping[str, MaterialTable], steps: Sequence[CaseStep], outputs: Mapping[str, OutputTable]
) -> None:
    before = set[str]()
    for step in (each for each in steps if each.is_mechanical):
        residual = {key for key, load in step.loads.values() if load.residual_stress}
        if step.table.cycle and not any(each.fatigue or each.wear for each in materials.values()):
            raise InputError(
                "no material has a table fatigue or wear for this cycle to act on. Add one, or take this out.",
                f"{step.key}.cycle",
            )
        for key in sorted(residual ^ before) if step.table.cycle else ():
            raise InputError(
                f"all that changes in this step would be cycled, and so would the residual stress of {key}. "
                "Bring that in, or take it away, in an earlier step.",
                f"{step.key}.cycle",
            )
        before = residual
    cycled = [step.name for step in steps if step.table.cycle]
    for name, output in outputs.items():
        key, source, own = f"outputs.{name}", output.definition.source, output.step or steps[-1].name
        if source == "cycle" and own not in cycled:
            other = f', or set this to "{cycled[-1]}"' if cycled else ""
            raise InputError(
                f'{output.field} needs a cycle, and the step "{own}" has none. '
                f"Give it one, such as cycle = {{ history = [-1, 1] }}{other}.",
                f"{key}.step",
            )
        if source == "contact_wear" and not any(each.wear for each in materials.values()):
            raise InputError("no material has a table wear. Add { coefficient, hardness } to one.", f"{key}.field")
        for word in ("over", "against") if output.is_final else ():
            if getattr(output, word):
                raise InputError(f"{output.field} belongs to a whole step. Take this key out.", f"{key}.{word}")
        if (across := outputs.get(output.against or "")) and across.is_final:
            raise InputError(f"{across.field} belongs to a whole step. Name another output.", f"{key}.against")
