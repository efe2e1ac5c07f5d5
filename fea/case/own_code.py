"""The tables that name a user's own code: `custom` of a material, and [forms.NAME]."""

import inspect
import math
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, get_args, get_type_hints

import numpy as np

from .. import plugins
from ..arrays import Floats
from ..errors import FeaError, InputError, blame, suggest
from ..materials.law import Law, StateVariable
from ..materials.own_energy import EnergyLaw, law_of
from ..materials.own_stress import OwnStress, StressLaw, Surroundings
from ..mesh.selectors import Where
from ..units import kinds
from ..units.quantities import UnitSystem, measures, parse_unit, to_si
from .geometry import converted
from .values import Context, positive, reading, selectors, within

_LARGEST_VARIABLE = 100


@dataclass(frozen=True)
class OwnForm:
    """With its constants in SI."""

    form: Any
    on: Where
    constants: Mapping[str, Any]

    def integrand(self, moves: Any, test: Any, fields: Mapping[str, Any], read: set[str] | None = None) -> Floats:
        """The names that the form reads of `w` are added to `read`."""
        from skfem import BilinearForm

        extra = _Extra({**self.constants, **fields, "u": moves}, set() if read is None else read)
        values = _called(self.form.form, *[moves] * isinstance(self.form, BilinearForm), test, extra)
        if np.shape(values) != test.shape[1:]:
            raise InputError("the form must give one number at each point. Sum over components, as dot(u, v) does.")
        return np.asarray(values)


class _Extra(dict[str, Any]):
    """scikit-fem's `w`."""

    def __init__(self, values: Mapping[str, Any], read: set[str]) -> None:
        super().__init__(values)
        self._read = read

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise InputError(f'the form reads w.{name}, and its table has no key "{name}". Add it.')
        self._read.add(name)
        return super().__getitem__(name)

    __getattr__ = __getitem__


def _called(function: Callable[..., Any], *arguments: object, **constants: object) -> Any:
    """A failure is reported by its line in the user's file. NaN is no failure: it cuts the increment."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments, **constants)
    except FeaError:
        raise
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[:2][-1]
        raise InputError(
            f"{place.filename}, line {place.lineno}, failed with {type(error).__name__}: {error}. Correct it."
        ) from error


def _model(table: object, group: str) -> tuple[Any, dict[str, Any]]:
    """What the table names, and its other keys. From Python, `model` may be the thing itself."""
    if not isinstance(table, dict) or "model" not in table:
        raise InputError(f'expected a table with the name of one of the installed {group}, as in {{ model = "mine" }}.')
    with blame("model"):
        model = plugins.load(group, table["model"]) if isinstance(table["model"], str) else table["model"]
    return model, {key: value for key, value in table.items() if key != "model"}


def _constant(value: object, hint: object, context: Context) -> object:
    """`Annotated[float, "Pa"]` says what it measures."""
    unit = next((each for each in get_args(hint)[1:] if isinstance(each, str)), None)
    if unit is None:
        return converted(value, 1.0)
    if isinstance(value, list):
        return [_constant(each, hint, context) for each in value]
    known = (each for each in kinds.RECOGNISED if measures(parse_unit(unit), each))
    base = f"{(1 * parse_unit(unit)).to_base_units().units:~C}"
    return to_si(value, next(known, kinds.Kind(f"a quantity in {unit}", base, f"1 {unit}")), context.system)


def typical_surroundings(document: Mapping[str, Any], system: UnitSystem | None) -> dict[str, float]:
    """The initial temperature, and a hundredth of the shortest step. Their own keys report what is wrong with them."""
    typical = {"temperature": 293.15, "time_step": 1.0}
    with suppress(InputError, KeyError):
        typical["temperature"] = to_si(document["initial_temperature"], kinds.TEMPERATURE, system)
    with suppress(InputError, KeyError, TypeError, ValueError):
        durations = [to_si(each["duration"], kinds.TIME, system) for each in document["steps"] if "duration" in each]
        typical["time_step"] = min(each for each in durations if each > 0) / 100
    return typical


def _bound(
    function: Callable[..., Any], taken: int, table: Mapping[str, Any], context: Context
) -> tuple[Callable[..., Any], Surroundings]:
    """With its constants, which follow its first few arguments; and what it takes from the solver."""
    named = dict(list(inspect.signature(function).parameters.items())[taken:])
    for key in sorted(table.keys() - named.keys()):
        raise InputError(f"this law takes no such key. {suggest(key, named)}", key)
    lacking = [key for key, each in named.items() if each.default is each.empty and key not in table]
    for key in (key for key in lacking if key not in context.typical):
        raise InputError("this key is missing, and the law needs it. Add it.", key)
    hints = get_type_hints(function, include_extras=True) if inspect.isfunction(function) else {}
    constants = {key: within(key, partial(_constant, value, hints.get(key), context)) for key, value in table.items()}
    return partial(_called, function, **constants), Surroundings({key: context.typical[key] for key in lacking})


def _variables(model: StressLaw) -> tuple[StateVariable, ...]:
    if not model.state:
        return (StateVariable("state", (model.state_size,)),) if model.state_size else ()
    names = [model.state] if isinstance(model.state, str) else model.state
    shapes = names if isinstance(names, Mapping) else dict.fromkeys(names, ())
    variables = tuple(
        StateVariable(name, tuple(np.atleast_1d(shape).astype(int).tolist()), True) for name, shape in shapes.items()
    )
    for each in variables:
        if not (isinstance(each.name, str) and each.name.isidentifier() and 1 <= each.size <= _LARGEST_VARIABLE):
            raise InputError(
                f"its state has {each.name!r}. A name has letters, digits and _, "
                f"and a shape 1 to {_LARGEST_VARIABLE} entries.",
                "model",
            )
    if model.state_size or (model.plastic and variables[0].shape):
        raise InputError("a named state has no state_size; with plastic=True, it starts with one number.", "model")
    return variables


def _law(value: object, context: Context) -> Law:
    model, table = _model(value, "laws")
    if isinstance(model, StressLaw):
        variables = _variables(model)
        stress, surroundings = _bound(model.stress, 1 + bool(variables), table, context)
        is_plastic = model.plastic and bool(variables)
        return OwnStress(stress, variables, is_plastic, bool(model.state), model.symmetric, surroundings).checked()
    if not isinstance(model, EnergyLaw):
        raise InputError("this is no law. Wrap its function in fea.EnergyLaw or fea.StressLaw.", "model")
    given = table.pop("bulk_modulus", None)
    bulk = math.inf if given is None else within("bulk_modulus", partial(positive, given, kinds.PRESSURE, context))
    energy, surroundings = _bound(model.energy, 1, table, context)
    law = law_of(energy, model.principal, bulk, surroundings)
    if not law.shear_modulus > 0:
        raise InputError("these constants give a shear modulus of zero or less at rest. Check their signs.")
    return law


def _form(value: object, context: Context) -> OwnForm:
    from skfem import BilinearForm, DiscreteField, LinearForm

    model, table = _model(value, "forms")
    if not isinstance(model, LinearForm | BilinearForm):
        raise InputError("this is no form. Give a LinearForm or a BilinearForm of scikit-fem.", "model")
    on = within("on", partial(selectors, table.pop("on", "all"), context))
    form = OwnForm(model, on, {key: within(key, partial(converted, each, 1.0)) for key, each in table.items()})
    zeros, read = np.zeros((context.dim, context.dim, 5, 7)), set[str]()
    field = DiscreteField(zeros[0], zeros)
    form.integrand(field, field, {"x": field, "n": field}, read)
    for key in sorted(table.keys() - read):
        raise InputError(f"the form does not read this key. {suggest(key, sorted(read & table.keys()))}", key)
    return form


LawTable = Annotated[Any, reading(_law)]
FormTable = Annotated[OwnForm, reading(_form)]
