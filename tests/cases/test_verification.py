import inspect
import json
import math
from collections import defaultdict
from dataclasses import replace

import pytest

from fea import plugins
from fea.cases.studies import gears, laser, mounts, nosing
from fea.cases.studies.bars import score
from fea.cli.app import app
from fea.verification import checks as verify
from fea.verification.checks import Check, studies, with_record
from fea.verification.regression import regression_records


def labels_on_record(study):
    return sorted(label for name, label in regression_records() if name == study)


@pytest.mark.parametrize("name", list(studies()))
def test_study(name):
    checks = [with_record(name, check) for check in studies()[name]()]
    assert checks
    assert [check for check in checks if check.failed or not check.source] == []
    assert sorted(check.label for check in checks if check.is_aim) == labels_on_record(name)


@pytest.fixture
def without_solving(monkeypatch):
    """The long studies then give their rows at once, with figures that mean nothing."""

    def outputs_of(name, settings=()):
        return defaultdict(lambda: 1.0, residual_by_depth=[1.0, 1.0])

    def scores(families, seeds):
        problems = [(family, score.drawn(family, seed)[0]) for family in families for seed in seeds]
        return [score.Score(family.__name__, 1.0, 1.0, True) for family, problem in problems for _ in problem.exact]

    for module in (gears, laser, mounts):
        monkeypatch.setattr(module, "outputs_of", outputs_of)
    monkeypatch.setattr(laser, "outcome_of", outputs_of)
    monkeypatch.setattr(laser, "_absorbed", lambda outcome, joules: Check("heat absorbed", 1, 1, "J", 0, ""))
    monkeypatch.setattr(nosing, "formed", lambda blank: (1.0, 1.0, 1.0, 1.0))
    monkeypatch.setattr(score, "scores", scores)


@pytest.mark.parametrize("name", plugins.names("long_studies"))
def test_each_aim_of_a_long_study_has_its_record(without_solving, name):
    study, aims = plugins.load("long_studies", name), []
    if "is_aim" in inspect.getsource(inspect.getmodule(study)):
        aims = [check.label for check in study() if check.is_aim]
    assert sorted(aims) == labels_on_record(name)


def test_each_record_has_a_study_and_a_band_of_over_two_percent_has_a_reason():
    records = regression_records()
    assert {study for study, _ in records} <= set(studies(with_long=True))
    assert [key for key, each in records.items() if not each.band > 0] == []
    assert [key for key, each in records.items() if each.band > 0.02 * abs(each.value) and not each.reason] == []


def test_a_check_can_fail():
    checks = [Check("", value, 2, "", 0.1, "") for value in (1.8, 2.05, 2.2, math.nan)]
    assert [check.passed for check in checks] == [False, True, False, False]
    assert [check.failed for check in checks] == [True, False, True, True]
    assert [replace(check, is_calibration=True).failed for check in checks] == [True, False, True, True]


def test_an_aim_fails_by_its_band_and_not_by_its_reference():
    aims = [Check("", value, 2, "", 0.1, "", is_aim=True, recorded=3, band=0.03) for value in (3.02, 3.04, 2, math.nan)]
    assert [aim.passed for aim in aims] == [False, False, True, False]
    assert [aim.failed for aim in aims] == [False, True, True, True]


@pytest.fixture
def verify_nosing(monkeypatch, capsys):
    """Gives the exit status and the output of `fea verify tube-nosing`, as if it computed its records."""
    records, numbers = regression_records(), {blank: number for number, blank in nosing.BLANKS.items()}

    def run(*flags, force_ratio=1.0):
        def formed(blank):
            names = ("length", "nose outside", "nose inside", "force")
            *sizes, force = (records["tube-nosing", f"blank {numbers[blank]}: {name}"].value for name in names)
            return *sizes, force_ratio * force

        monkeypatch.setattr(nosing, "formed", formed)
        status = app(["verify", "tube-nosing", *flags], standalone_mode=False)
        return status or 0, capsys.readouterr().out

    return run


def test_a_drifted_aim_fails_the_command_although_it_meets_its_reference(verify_nosing):
    status, printed = verify_nosing("--json", force_ratio=1.03)
    result = json.loads(printed)
    assert (status, result["status"]) == (1, "expectation_failed")
    assert all(check["passed"] for check in result["checks"])
    assert [check["name"] for check in result["checks"] if check["failed"]] == ["blank 531: force", "blank 530: force"]
    status, printed = verify_nosing(force_ratio=1.03)
    assert (status, printed.count("FAILED: drifted")) == (1, 2)


def test_an_aim_with_no_record_fails_the_command(monkeypatch, verify_nosing):
    monkeypatch.setattr(verify, "regression_records", dict)
    status, printed = verify_nosing()
    assert (status, printed.count("FAILED: no record")) == (1, 8)


def test_calibration_points_are_shown_and_not_counted(verify_nosing):
    status, printed = verify_nosing()
    assert (status, printed.count(" calibration ")) == (0, 4)
    assert "4 of 4 checks agree" in printed
