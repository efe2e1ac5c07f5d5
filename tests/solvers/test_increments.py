"""The increment controller, on attempts that solve nothing."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fea.errors import IncrementError
from fea.model.increment_rules import IncrementRules
from fea.solvers.increments import Attempt, IncrementController

RULES = IncrementRules(first=0.25, longest=0.25, shortest=1e-3)


def failing(where):
    def attempt(interval):
        if where(interval):
            raise IncrementError
        return Attempt(interval)

    return attempt


def test_it_lands_on_each_stop_and_on_the_end():
    taken = list(IncrementController(replace(RULES, stops=[0.3, 2.0]), 1.0).run(Attempt))
    assert {0.3, 1.0} <= {each.end for each in taken}
    assert [each.start for each in taken] == [0, *(each.end for each in taken[:-1])]
    assert max(each.size for each in taken) <= 0.25 * (1 + 1e-9)


def test_it_cuts_an_increment_that_fails_and_grows_again():
    hard = failing(lambda each: each.start <= 0.3 <= each.end and each.size > 0.02)
    taken = list(IncrementController(RULES, 3.0).run(hard))
    assert min(each.size for each in taken) <= 0.02
    assert (taken[-1].end, taken[-2].size) == (3.0, 0.25)


def test_it_gives_up_at_the_shortest_and_says_where():
    with pytest.raises(IncrementError) as caught:
        list(IncrementController(RULES, 1.0).run(failing(lambda each: each.end > 0.4)))
    assert caught.value.time == approx(0.4, abs=1e-3)


def test_an_error_sets_the_length():
    """With an error of (h / 0.01)³, a safety factor of 0.9 gives steps of 0.009."""
    rules = replace(RULES, safety=0.9, is_smooth=True, shortest=1e-9)
    sizes = list(IncrementController(rules, 1.0).run(lambda each: Attempt(each.size, error=(each.size / 0.01) ** 3)))
    assert max(sizes) <= 0.01
    assert np.median(sizes) == approx(0.009)
