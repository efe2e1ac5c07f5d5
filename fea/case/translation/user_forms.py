"""From the forms of a case to terms."""

from collections.abc import Iterator

from ...errors import InputError, blame
from ...mesh.selectors import noun, select
from ...model.model import Model
from ...terms.user_form import UserForm
from ..schema import Case


def user_forms_of(case: Case, model: Model) -> Iterator[UserForm]:
    for name, table in case.tables.forms.items():
        with blame(f"forms.{name}"):
            if not case.is_mechanical:
                raise InputError("a form acts on the displacement, which no step solves for. Take it out.")
            with blame(f"forms.{name}.on"):
                place = select(model.mesh, table.on, surface=True)
                if place.dim < model.mesh.dim - 1:
                    raise InputError(f"this selects {noun(model.mesh, place)}. Select a face or a region.")
            yield UserForm(f"forms.{name}", model.mesh, model.space, place, table.integrand)
