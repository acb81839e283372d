"""simulate and calibrate."""

import json
import math
import statistics

import pytest


def simulate(reckon, *words):
    return json.loads(reckon("simulate", *words, "--seed", 1).stdout)


def test_simulated_data_follow_the_fixed_parameters(reckon):
    y = simulate(reckon, "mean.model", "--set", "N=2500", "--at", "mu=7")["y"]
    assert len(y) == 2500
    assert statistics.mean(y) == pytest.approx(7, abs=4 / 50)
    assert statistics.stdev(y) == pytest.approx(1, abs=4 / 70)


def test_a_fixed_parameter_reaches_those_drawn_from_it(reckon):
    made = simulate(reckon, "groups.model", "groups.csv", "--at", "mu=100", "sigma=0.001")
    assert made["group"][:4] == ["ash", "ash", "ash", "elm"]
    assert made["true values"]["effect"] == pytest.approx([100] * 3, abs=5)
    assert made["y"][0] == pytest.approx(made["true values"]["effect"][1], abs=0.005)


def test_run_reads_what_simulate_writes(reckon):
    reckon("simulate", "coin.model", "--set", "n=1000", "--seed", 2, "-o", "made.json")
    heads = json.loads(reckon.read("made.json"))["heads"]
    assert reckon.json("run", "coin.model", "made.json")["variables"]["p"]["mean"] == pytest.approx(
        (heads + 1) / 1002
    )


def test_a_series_is_drawn_from_its_own_past(reckon):
    model = reckon.write(
        "walk.model", "data y: real[T]\ny[1] ~ normal(0, 1)\ny[t in 2:T] ~ normal(y[t - 1] + 10, 0.01)"
    )
    y = simulate(reckon, model, "--set", "y=[0, 0, 0, 0]")["y"]
    assert y[3] - y[0] == pytest.approx(30, abs=0.1)


def test_a_transformed_observation_is_simulated_on_the_scale_of_the_file(reckon):
    model = reckon.write("log.model", 'data y: real[N] from "Mass (g)"\nlet z = log(y)\nz ~ normal(3, 0.001)')
    assert simulate(reckon, model, "--set", "y=[1, 1]")["Mass (g)"] == pytest.approx(
        [math.exp(3)] * 2, rel=0.01
    )


@pytest.mark.parametrize("command", ["simulate", "calibrate"])
@pytest.mark.parametrize("line", ["param nu ~ flat()", "factor -mu^2"])
def test_what_cannot_be_simulated_is_named(reckon, command, line):
    message = reckon.error(command, reckon.write("bad.model", reckon.read("mean.model") + line), "mean.csv")
    assert "bad.model:4:" in message


def test_calibrate_passes_a_right_method_on_any_number_of_threads(reckon):
    words = ["calibrate", "groups.model", "groups.csv", "--simulations", 100, "--seed", 1]
    result = reckon.json(*words, "--threads", 1)
    assert result["calibrated"]
    assert sum(result["variables"]["sigma"]["histogram"]) == 100
    assert reckon.json(*words, "--threads", 3) == result


def test_calibrate_fails_a_method_that_ignores_the_data(reckon):
    done = reckon(
        "calibrate",
        "mean.model",
        "mean.csv",
        "--method",
        "prior",
        "--simulations",
        100,
        "--seed",
        1,
        "--strict",
        status=3,
    )
    assert "not uniform" in done.stdout
    assert "log likelihood" in done.stderr
