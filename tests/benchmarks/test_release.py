import math

import pytest
from pytest import approx

from benchmarks import release


def summary(tip=2.0, curve=(0.0, 10.0), phase=0.0, life=None, first=5.0):
    outputs = {
        "tip": {"value": tip},
        "curve": {"value": list(curve)},
        "swing": {"value": [1.0], "phase": {"value": [phase]}},
        "life": {"value": life},
    }
    return {"outputs": outputs, "modes": [{"step": "free", "frequency": [first, 5000.0]}]}


@pytest.mark.parametrize(
    ("change", "name", "difference"),
    [
        ({}, "tip", 0),
        ({"tip": 2.004}, "tip", 0.002),
        ({"tip": math.nan}, "tip", math.inf),
        ({"curve": (0.1, 10.0)}, "curve", 0.01),
        ({"curve": (0.0, 5.0, 10.0)}, "curve", math.inf),
        ({"phase": 180.0}, "swing", 2),
        ({"life": 1e9}, "life", math.inf),
        ({"first": 5.05}, "frequency 1 of free", 0.01),
    ],
)
def test_a_changed_output_is_found(change, name, difference):
    assert release.greatest_difference(summary(**change), summary()) == (name, approx(difference))


def test_a_lost_output_differs_and_a_row_with_none_is_refused():
    assert release.greatest_difference({"outputs": {}}, summary())[1] == math.inf
    with pytest.raises(SystemExit, match="no output"):
        release.greatest_difference(summary(), {"outputs": {}})


def test_it_is_skipped_without_the_commit(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(release, "COMMIT", "0" * 40)
    assert release.benchmark(tmp_path)
    assert "skipped" in capsys.readouterr().out
