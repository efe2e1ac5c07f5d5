"""A row whose tolerance is a share of its reference."""

from fea.verification.checks import Check


def near(
    name: str,
    computed: float,
    reference: float,
    unit: str,
    share: float,
    source: str,
    *,
    is_aim: bool = False,
    is_calibration: bool = False,
) -> Check:
    allowed = share * abs(reference)
    return Check(name, float(computed), reference, unit, allowed, source, is_aim=is_aim, is_calibration=is_calibration)
