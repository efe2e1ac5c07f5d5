"""The peaks of a Gaussian vibration, and the damping in a ring-down."""

import numpy as np
import scipy

from ..arrays import Floats
from ..errors import ConvergenceError
from ..life.sn_curve import SNCurve


def crossing_rate(rms: Floats, mean_rate: Floats, level: float) -> Floats:
    """Rice: how often it rises through a level, from how often it does so through its mean."""
    return np.asarray(mean_rate * np.exp(-((level / rms.clip(min=1e-100)) ** 2) / 2))


def peak(rms: Floats, exceeded: float) -> Floats:
    """Rayleigh: the level that this share of the peaks pass."""
    return np.asarray(rms * np.sqrt(-2 * np.log(exceeded)))


def expected_maximum(rms: Floats, mean_rate: Floats, exposure: float) -> Floats:
    """Davenport's mean of the greatest value in that time."""
    root = np.sqrt(2 * np.log((mean_rate * exposure).clip(min=np.e)))
    return np.asarray(rms * (root + np.euler_gamma / root))


def damage_rate(rms: Floats, mean_rate: Floats, curve: SNCurve) -> Floats:
    """Miner's sum over Rayleigh's peaks. It is exact for a narrow band, and on the safe side for a wide one."""
    amplitude, order = np.sqrt(2) * rms.clip(min=1e-100), 1 + curve.exponent / 2
    whole = np.exp(curve.exponent * np.log(amplitude / curve.stress) + scipy.special.gammaln(order))
    return np.asarray(
        mean_rate / curve.cycles * whole * scipy.special.gammaincc(order, (curve.endurance_limit / amplitude) ** 2)
    )


def ring_down(times: Floats, values: Floats) -> tuple[float, float]:
    """The logarithmic decrement and the frequency, fitted to the swings between turning points."""
    from scipy.signal import find_peaks

    turns = np.sort(np.concatenate([find_peaks(s * values, prominence=0.01 * np.ptp(values))[0] for s in (1, -1)]))
    if len(turns) < 3:
        raise ConvergenceError("this turns back fewer than three times, so it has no decrement. Lengthen the step.")
    fits = [np.polyfit(times[i - 1 : i + 2] - times[i], values[i - 1 : i + 2], 2) for i in turns]
    instants = times[turns] + [-b / (2 * a) for a, b, _ in fits]
    swings = np.abs(np.diff([c - b * b / (4 * a) for a, b, c in fits]))
    counts = np.arange(len(turns))
    return -2 * float(np.polyfit(counts[1:], np.log(swings), 1)[0]), 0.5 / float(np.polyfit(counts, instants, 1)[0])


def summed_up(over: str, times: Floats, values: Floats) -> float:
    """An output that sums up the whole history of a field in a transient step, in SI."""
    if over == "rms":
        if len(times) < 2:
            raise ConvergenceError("one time step is too few for a root mean square. Shorten the time_step.")
        return float(np.sqrt(np.trapezoid(values**2, times) / np.ptp(times)))
    decrement, frequency = ring_down(times, values)
    ratio = decrement / float(np.hypot(2 * np.pi, decrement))
    return {"decrement": decrement, "frequency": frequency, "damping_ratio": ratio}[over]
