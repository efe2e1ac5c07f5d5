"""A row whose tolerance is a share of its reference."""

from fea.verification import Check


def near(
    name: str, computed: float, reference: float, unit: str, share: float, source: str, *, is_aim: bool = False
) -> Check:
    return Check(name, float(computed), reference, unit, share * abs(reference), source, is_aim=is_aim)
