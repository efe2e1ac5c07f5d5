"""The observers that warn where an analysis has left the range in which it holds."""

from ..outputs.outcome import Observer
from ..procedures.analysis import Analysis
from .cavitation import Cavitation
from .deformation import Deformation
from .joints import Joints
from .maximum_principle import MaximumPrinciple
from .strength import Strength
from .tables import TemperatureTables


def judges(analysis: Analysis) -> list[Observer]:
    problem, monitor = analysis.problem, analysis.monitor
    others = (TemperatureTables, MaximumPrinciple, Cavitation, Joints, Strength)
    return [Deformation(analysis), *(each(problem, monitor) for each in others)]
