"""From the outputs of a case to requests."""

import numpy as np

from ...errors import InputError, blame, suggest
from ...mesh.selectors import Where, select_nodes
from ...model.model import Model
from ...model.output_fields import OF
from ...model.requests import OutputRequest
from ...monitor import Monitor
from ...terms.contact.contact import Contact
from ...units.quantities import unit_zero
from ..outputs import OutputTable
from ..schema import Case


def request_of(case: Case, model: Model, name: str, table: OutputTable, monitor: Monitor) -> OutputRequest:
    definition, step = table.definition, case.step_of(table)
    if definition.source.startswith("contact") and table.of is not None:
        with blame(f"outputs.{name}.of"):
            table = table.model_copy(update={"on": _own_face(case, model, table.of, table.on)})
    if definition.source.startswith("contact"):
        with blame(f"outputs.{name}.{'at' if table.at else 'along' if table.along else 'on'}"):
            _require_joint(model, table)
    same: tuple[str, ...] = (
        "on",
        "at",
        "position",
        "along",
        "points",
        "region",
        "about",
        "above",
        "reduce",
        "average",
        "over",
        "mode",
    )
    same += ("frequency", "level", "exceeded", "unit", "unit_size", "expect", "is_final")
    return OutputRequest(
        table.field,
        definition,
        next(index for index, each in enumerate(case.steps) if each is step),
        of=table.of or next(iter(getattr(case.tables, OF[definition.source]))) if definition.source in OF else table.of,
        unit_zero=unit_zero(table.unit, definition.kind),
        formula=(lambda split: table.formula.prepare(case, split, table, monitor)) if table.formula else None,
        **{key: getattr(table, key) for key in same},
    )


def _own_face(case: Case, model: Model, name: str, on: Where | None) -> Where:
    """Where a contact's force is read: by default on its first face."""
    if name not in case.tables.contacts:
        raise InputError(f"there is no [contacts.{name}]. {suggest(name, case.tables.contacts)}")
    table, contact = case.tables.contacts[name], model.joints[f"contacts.{name}"]
    if not on and isinstance(contact, Contact) and contact.is_with_itself:
        raise InputError("this face touches itself, so its forces cancel. Name one side of the fold with `on`.")
    return on or table.on or table.between[0]


def _require_joint(model: Model, table: OutputTable) -> None:
    if not (model.joints if table.definition.source == "contact_force" else model.contacts):
        raise InputError(f"{table.field} needs a contact. Add one under [contacts.NAME].")
    faces = [face for joint in model.joints.values() for face in joint.faces]
    nodes = np.concatenate([model.mesh.nodes(face.place) for face in faces])
    if not (table.position or table.along or (table.on and np.isin(select_nodes(model.mesh, table.on), nodes).all())):
        raise InputError(f"{table.field} is known only on the faces of a contact. Name one of them with `on`.")
