"""The backward Euler method: dy/dt = (y − last) / h. It is of first order, and needs no rate to start from."""

from ..assembly.rates import RateCoefficients


def backward_euler(size: float) -> RateCoefficients:
    return RateCoefficients(size, 1 / size)
