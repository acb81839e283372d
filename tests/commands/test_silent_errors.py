"""The quick part of the search for silent errors, and tests of the search itself."""

import dataclasses
import json
import math
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
from conftest import PROGRAM, ROOT

sys.path.insert(0, str(ROOT / "scripts"))

from silent_errors import priors
from silent_errors.families import FAMILIES
from silent_errors.problem import Moments, Reference
from silent_errors.references import Axis, UnsettledError, log_normal, monte_carlo_scores, on_grid
from silent_errors.verdict import THRESHOLD, Outcome, judge

TRUTH = Reference({"x": Moments(1, 2), "is_low": Moments.of_indicator(0.25)}, -3)
GENERATORS = [generate for family in FAMILIES.values() for generate in family]


def search(program, *options):
    return subprocess.run(
        [sys.executable, "-B", "-m", "silent_errors", "--reckon", str(program), *map(str, options)],
        env=os.environ | {"PYTHONPATH": str(ROOT / "scripts"), "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def outcome(x=(1, 0.1), is_low=(0.25, 0.02), evidence=(-3, 0.1), warnings=(), truth=TRUTH):
    """The verdict on a run that gave these estimates and errors."""
    result = {
        "variables": {
            "x": {"mean": x[0], "mcse": x[1], "ess_bulk": 400},
            "is_low": {"mean": is_low[0], "mcse": is_low[1], "ess_bulk": None},
        },
        "log_evidence": {"value": evidence[0], "error": evidence[1]},
        "warnings": [{"code": code} for code in warnings],
    }
    return judge(0, json.dumps(result), "", truth).outcome


def test_no_silent_error_in_a_quick_search():
    done = search(PROGRAM, "--runs", 60, "--methods-per-model", 1, "--seed", 1, "--timeout", 5, "--json")
    assert done.returncode == 0, done.stderr
    total = json.loads(done.stdout)["total"]
    assert total["runs"] == 60
    assert total["silently wrong"] == total["crashed"] == 0
    assert total["right and quiet"] >= 40, done.stdout  # Refusing or warning of everything is no way to pass.


def test_a_wrong_program_is_caught_and_its_model_kept(tmp_path):
    program = tmp_path / "wrong"
    answer = {"variables": {"is_near": {"mean": 0.001, "mcse": 1e-6}}, "warnings": []}
    program.write_text(f"#!/bin/sh\necho '{json.dumps(answer)}'\n")
    program.chmod(0o755)
    done = search(program, "--runs", 2, "--seed", 1, "--family", "peaks", "--keep", tmp_path / "kept")
    assert done.returncode == 1
    assert "Silently wrong by over 5 quoted errors: 2." in done.stdout
    model = tmp_path / "kept" / "silently-wrong" / "peaks-narrow_on_broad-1-0-nuts.model"
    command, *rest = model.read_text().splitlines()
    assert shlex.split(command)[1:6] == [str(program), "run", str(model), "--method", "nuts"]
    assert any(line.startswith("# Expected is_near") for line in rest)


def test_verdicts_follow_the_quoted_error_and_the_warnings():
    assert outcome(x=(1.4, 0.1)) == Outcome.RIGHT
    assert outcome(x=(1.6, 0.1)) == Outcome.SILENTLY_WRONG
    assert outcome(x=(1.4, 0.1), warnings=["rhat"]) == Outcome.RIGHT_WARNED
    assert outcome(x=(1.6, 0.1), warnings=["rhat"]) == Outcome.WRONG_WARNED
    assert outcome(evidence=(-3.6, 0.1)) == Outcome.SILENTLY_WRONG
    assert outcome(is_low=(0.4, 0.02)) == Outcome.SILENTLY_WRONG
    assert outcome(x=(None, None)) == Outcome.SILENTLY_WRONG
    assert outcome(evidence=("-inf", 0)) == Outcome.SILENTLY_WRONG


def test_an_answer_without_an_error_must_be_within_a_thousandth_of_an_sd():
    assert outcome(x=(1.001, 0)) == Outcome.RIGHT
    assert outcome(x=(1.003, 0)) == Outcome.SILENTLY_WRONG
    assert outcome(is_low=(0.26, 0)) == Outcome.SILENTLY_WRONG


@pytest.mark.parametrize(
    ("probability", "expected"), [(0.002, Outcome.RIGHT), (0.05, Outcome.SILENTLY_WRONG)]
)
def test_draws_may_all_be_equal_only_if_the_other_value_is_rare(probability, expected):
    for seen, share in [(0, probability), (1, 1 - probability)]:
        truth = Reference({"is_low": Moments.of_indicator(share)}, -3)
        assert outcome(is_low=(seen, 0), truth=truth) == expected


def test_only_a_clear_error_is_a_refusal():
    assert judge(1, "", "error: quadrature works in up to 6 dimensions", TRUTH).outcome == Outcome.REFUSED
    assert judge(1, "", "error: std::bad_alloc", TRUTH).outcome == Outcome.CRASHED
    assert judge(-11, "", "", TRUTH).outcome == Outcome.CRASHED
    assert judge(0, "{", "", TRUTH).outcome == Outcome.CRASHED


def test_the_grid_matches_a_closed_form_and_monte_carlo_notices_when_it_does_not():
    axis = Axis("x", priors.normal(0, 1e6), (-1, 1), cut=3)  # The window misses most of the posterior.
    problem = on_grid([axis], [], lambda x: log_normal(3, x, 2))
    reference = problem.reference
    assert reference.moments["x"].mean == pytest.approx(3, abs=1e-5)
    assert reference.moments["x"].sd == pytest.approx(2, abs=1e-5)
    assert reference.moments["is_low_x"].mean == pytest.approx(0.5, abs=1e-5)
    assert reference.log_evidence == pytest.approx(-math.log(1e6 * math.sqrt(2 * math.pi)), abs=1e-5)

    problem = on_grid([dataclasses.replace(axis, window=(-9, 15))], [], lambda x: log_normal(3, x, 2))
    spoilt = dataclasses.replace(problem, reference=Reference({"x": Moments(3.3, 2)}, -14.5))
    assert min(monte_carlo_scores(spoilt, np.random.default_rng(1), 20_000).values()) > THRESHOLD


def test_a_grid_that_cuts_the_posterior_off_gives_no_reference():
    with pytest.raises(UnsettledError):
        on_grid([Axis("x", priors.normal(0, 1), (-1, 1), cut=0)], [], lambda x: log_normal(20, x, 1))


@pytest.mark.parametrize("generate", GENERATORS, ids=lambda generate: generate.__name__)
def test_each_reference_agrees_with_monte_carlo(generate):
    random = np.random.default_rng(1)
    scores = monte_carlo_scores(generate(random), random, 20_000)
    assert all(score < THRESHOLD for score in scores.values()), scores
