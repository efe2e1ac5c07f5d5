import pytest

from fea.verification import Check, studies


@pytest.mark.parametrize("name", list(studies()))
def test_study(name):
    checks = list(studies()[name]())
    assert checks
    assert [check for check in checks if not ((check.passed or check.is_aim) and check.source)] == []


def test_a_check_can_fail():
    assert [Check("", value, 2, "", 0.1, "").passed for value in (1.8, 2.05, 2.2, float("nan"))] == [
        False,
        True,
        False,
        False,
    ]
