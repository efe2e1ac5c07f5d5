"""What a run has found so far: its outputs and their histories; and the observers that find it."""

from dataclasses import dataclass, field
from typing import Any

from ..errors import FeaError
from ..model.step import Step
from ..outputs.frame import OutputFrame


@dataclass
class Outcome:
    outputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Those of the steps that were finished, as the JSON holds them."""
    steps: list[dict[str, Any]] = field(default_factory=list)
    """How each step was solved, and how well."""
    energy: list[dict[str, Any]] = field(default_factory=list)
    """The balance of each step that solves for heat."""
    times: list[float] = field(default_factory=list)
    histories: dict[str, list[float]] = field(default_factory=dict)
    """The value, at each of the times, of each output that is one number."""
    traces: dict[str, list[float]] = field(default_factory=dict)
    """The same in SI, of the fields that outputs only sum up."""
    modes: list[dict[str, Any]] = field(default_factory=list)
    """The table of each modal and buckling step."""
    last: OutputFrame | None = None
    failure: FeaError | None = None
    """Why a step stopped short. All that came before it stands."""

    def required(self) -> OutputFrame:
        """The last frame, for callers that have no use for part of an answer."""
        if self.failure:
            raise self.failure
        assert self.last
        return self.last


class Observer:
    """The step loop shows each of these every increment, in turn."""

    name = ""
    """Under which a checkpoint holds what `saved` gives; none if it needs nothing to go on."""

    def begin(self, step: Step, frame: OutputFrame) -> None:
        """It is shown the state from which a step starts."""

    def observe(self, frame: OutputFrame) -> None:
        """It is shown a converged increment."""

    def observe_partial(self, frame: OutputFrame) -> None:
        """It is shown an increment that only some of the fields have made."""

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        """It is shown the last increment of a step. If the outcome has a failure, the step stopped there."""

    def close(self, outcome: Outcome) -> None:
        """No step follows."""

    def saved(self) -> Any:
        return None

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        """Go on from a checkpoint, which was written after this frame."""
