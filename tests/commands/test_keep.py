"""--keep: which variables a run stores, and what it still checks."""

import json

import pytest

GROUPS = ("groups.model", "groups.csv", "--seed", 1)

# Too wide for the draws that are left out to be stored.
WIDE = """\
param mu ~ normal(0, 1)
param noise[1600] ~ normal(0, 1)
"""


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_the_kept_summaries_are_those_of_the_whole_run(reckon):
    whole = reckon.json("run", *GROUPS)["variables"]
    for names in ["spread", "sigma"], ["sigma,spread"]:
        kept = reckon.json("run", *GROUPS, "--keep", *names)["variables"]
        assert kept == {name: whole[name] for name in ("sigma", "spread")}


def test_a_model_may_follow_the_names(reckon):
    assert list(reckon.json("run", "--keep", "mu", "sigma", *GROUPS)["variables"]) == ["mu", "sigma"]


def test_a_let_can_be_kept(reckon):
    text = "param x ~ normal(3, 1)\nlet twice = 2 * x\nfor i in 1:2 {\n  let more[i] = twice + i\n}\n"
    kept = reckon.json("run", reckon.write("m.model", text), "--keep", "x", "twice", "more")["variables"]
    assert list(kept) == ["x", "twice", "more[1]", "more[2]"]
    assert kept["more[2]"]["mean"] == pytest.approx(8, abs=5 * kept["more[2]"]["mcse"] + 1e-9)


@pytest.mark.parametrize(
    ("name", "advice"),
    [("sigmaa", "did you mean"), ("effect[1]", "--keep effect"), ("y", "mu, sigma, effect and spread")],
)
def test_an_unknown_name_is_explained(reckon, name, advice):
    assert advice in reckon.error("run", *GROUPS, "--keep", name)


@pytest.mark.parametrize("method", ["auto", "nested", "importance"])
def test_a_saved_run_holds_only_what_was_kept(reckon, method):
    first = reckon.json("run", *GROUPS, "--method", method, "--keep", "sigma", "--out", "fit")
    assert list(first["variables"]) == ["sigma"]
    assert reckon.json("summary", "fit")["variables"] == first["variables"]
    reckon("report", "fit")


def test_a_saved_run_can_be_extended_but_not_predicted_from(reckon):
    reckon("run", *GROUPS, "--keep", "sigma", "--draws", 100, "--out", "fit")
    before = reckon.draws("fit")
    assert [name for name in before[0].split(",") if not name.endswith("__")] == ["sigma"]
    assert "--keep left out mu and effect" in reckon.error("predict", "fit", "groups.csv")
    reckon("resume", "fit", "--draws", 150)
    assert reckon.draws("fit")[:101] == before
    assert len(reckon.draws("fit")) == 151


def test_cross_validation_sees_every_parameter(reckon):
    assert (
        reckon.json("run", *GROUPS, "--loo", "--keep", "mu")["loo"]
        == reckon.json("run", *GROUPS, "--loo")["loo"]
    )


def test_a_wide_model_gives_the_same_draws(reckon):
    run = ("run", reckon.write("wide.model", WIDE), "--method", "gibbs", "--seed", 1)
    kept = reckon.json(*run, "--keep", "mu")
    assert kept["variables"] == {"mu": reckon.json(*run)["variables"]["mu"]}
    assert codes(kept) == []


@pytest.mark.parametrize("base", ["param mu ~ normal(0, 1)\n", WIDE])
def test_convergence_is_judged_on_what_is_left_out(reckon, base):
    model = reckon.write("m.model", base + "param a ~ normal(0, 1)\nparam b ~ student_t(30, a, 0.002)\n")
    done = reckon("run", model, "--method", "gibbs", "--seed", 1, "--draws", 1000, "--keep", "mu", "--json")
    assert "rhat" in codes(json.loads(done.stdout))


@pytest.mark.parametrize("base", ["param mu ~ normal(0, 1)\n", WIDE])
def test_walls_are_sought_in_what_is_left_out(reckon, base):
    model = reckon.write("m.model", base + "data y: int = 0\nparam rate ~ normal(0, 1)\ny ~ poisson(rate)\n")
    result = reckon.json("run", model, "--method", "gibbs", "--seed", 1, "--draws", 1000, "--keep", "mu")
    assert "wall" in codes(result)
