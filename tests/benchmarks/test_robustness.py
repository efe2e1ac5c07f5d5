"""A quick subset of the seeded problems, from those that the methods were developed on."""

import pytest

from benchmarks.robustness.families import DEVELOPED_ON, SCORED, SOLID, family_of
from benchmarks.robustness.job import Bound
from benchmarks.robustness.worker import verdict

QUICK = [17, 18, 22, 24, 25, 26, 10, 13, 11]


@pytest.mark.parametrize("seed", QUICK, ids=family_of)
def test_it_finishes_and_passes(seed):
    found = verdict(seed)
    assert (found["status"], found["detail"]) == ("passed", "")


def test_the_scored_problems_are_apart_and_a_quarter_are_solid():
    assert set(QUICK) <= set(DEVELOPED_ON) and not set(DEVELOPED_ON) & set(SCORED)
    assert (len(SCORED), sum(family_of(each) in SOLID for each in SCORED)) == (200, 50)


def test_a_value_that_is_no_number_fails_its_check():
    assert not Bound("force", float("nan"), 0, 1).is_met
