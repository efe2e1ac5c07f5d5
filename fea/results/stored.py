"""What a stored result holds, by name: its frames, its fields and its curves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, suggest
from ..model.output_fields import ALIASES, FIELDS, STATE
from ..units import kinds
from .history import History
from .tables import columns_of
from .wording import endless

Column = tuple[str, str, Sequence[float]]
"""A name, a unit and values."""


@dataclass(frozen=True)
class Frame:
    """One stored state: an increment, an instant, a mode or the response at a frequency."""

    index: int
    step: str
    time: float
    """In seconds. A step with no duration counts as one."""
    label: str


def frames_of(history: History) -> list[Frame]:
    steps, found, starts = history.record["steps"], list[Frame](), dict[int, int]()
    for index, (number, time) in enumerate(history.frames):
        step, start = steps[number], starts.setdefault(number, index)
        if "vibration" in step and (own := step["vibration"]["frames"][index - start]):
            label = own
        elif step.get("duration"):
            label = f"{time:.4g}" + " s" * has_units(history)
        else:
            before = sum(each.get("duration") or 1.0 for each in steps[:number])
            share = "end" if time - before > 1 - 1e-9 else f"{100 * (time - before):.4g}%"
            label = f"{share} of the step" if has_units(history) else f"time {time:.4g}"
        found.append(Frame(index, step["name"], time, label))
    return found


def choose_frame(frames: Sequence[Frame], step: str | None, frame: int, first: int = 0) -> Frame:
    """Among those of the step, or among all. They count from `first`, and backwards from −1."""
    own = [each for each in frames if step in (None, each.step)]
    if not own:
        raise InputError(f'there is no step "{step}". {suggest(str(step), (each.step for each in frames))}', "step")
    if not (-len(own) <= frame < 0 or first <= frame < first + len(own)):
        raise InputError(
            f"there is no frame {frame}. Give {first} to {first + len(own) - 1}, or -1 for the last.", "frame"
        )
    return own[frame if frame < 0 else frame - first]


def has_units(history: History) -> bool:
    """A deck's results are in its own units, which nothing states."""
    return bool(history.record.get("has_units", True))


def scalar_names(history: History, frame: int) -> list[str]:
    """The fields of a frame that have one number at each node, named as outputs name them."""
    stored = history.names(frame)
    names = [name for name, field in FIELDS.items() if name in stored or field.source in stored]
    names += [name for name in stored if name.startswith(STATE)]
    if history.record["steps"][history.frames[frame][0]].get("type") == "random":
        # The root mean squares of a tensor's components are no tensor.
        return [name for name in names if "principal" not in name and name not in ("max_shear", "pressure")]
    return names


def source_of(history: History, frame: int, name: str) -> tuple[str, Callable[[Floats], Floats]]:
    """The stored array behind a field, and what takes the field from its rows."""
    if name in (stored := history.names(frame)):
        return name, np.asarray
    if (full := ALIASES.get(name, name)) not in (names := scalar_names(history, frame)):
        raise InputError(f'this frame has no field "{name}". {suggest(name, names, most=60)}', "field")
    return (full, np.asarray) if full in stored else (FIELDS[full].source, FIELDS[full].pick)


def values_of(history: History, frame: int, name: str) -> Floats:
    source, pick = source_of(history, frame, name)
    return pick(history.field(frame, source))


def kind_of(name: str) -> kinds.Kind:
    name = ALIASES.get(name, name)
    return next((field.kind for key, field in FIELDS.items() if name in (key, key.partition(".")[0])), kinds.NUMBER)


def curves_of(summary: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, list[Column]]:
    """Of each output that has one: along its line, over frequency, over time, or against the output that it names."""
    history, found = summary.get("history", {"outputs": {}}), dict[str, list[Column]]()
    for name, entry in history["outputs"].items():
        across: Column = ("time", "s" * any(step.get("duration") for step in record["steps"]), history["time"])
        if against := record["document"].get("outputs", {}).get(name, {}).get("against"):
            across = (str(against), history["outputs"][str(against)]["unit"], history["outputs"][str(against)]["value"])
        found[name] = [across, (name, entry["unit"], entry["value"])]
    for name, entry in summary["outputs"].items():
        if columns := columns_of(name, entry):
            found[name] = [(label, unit, endless(list(values))) for label, unit, values in columns]
    return found


def curve_of(summary: Mapping[str, Any], record: Mapping[str, Any], name: str) -> list[Column]:
    if name not in (curves := curves_of(summary, record)):
        raise InputError(f'this result has no curve "{name}". {suggest(name, curves)}', "curve")
    return curves[name]
