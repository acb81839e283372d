"""Predictions for new rows, against their exact distributions."""

import csv
import io
import json
import math

import pytest

# Sum x^2 = 14 and sum xy = 30, so the posterior of b is normal with mean 2 and variance 1/15.
SLOPE = "data x: real[N]\ndata y: real[N]\nparam b ~ normal(0, 1)\ny ~ normal(b * x, 1)\n"
ROWS = "x,y\n1,2\n2,5\n3,6\n"

# Each effect has the posterior normal(sum y / (n + 1), variance 1 / (n + 1)).
EFFECTS = "data g: label[N] of J\ndata y: real[N]\nparam effect[J] ~ normal(0, 1)\ny ~ normal(effect[g], 1)\n"
GROUPED = "g,y\nelm,3\nelm,6\noak,-4\n"

# The data cannot move this parameter from 2, so a prediction shows the formula for its mean.
TWO = "param b ~ uniform(1.99999, 2.00001)\n"


def fit(reckon, model, *tables):
    files = [reckon.write(f"old{k}.csv", table) for k, table in enumerate(tables)]
    reckon("run", reckon.write("m.model", model), *files, "--seed", 1, "--draws", 1000, "--out", "fit")


def predict(reckon, model, old, new, *words):
    fit(reckon, model, *([old] if isinstance(old, str) else old))
    files = [reckon.write("new.csv", new)] if new else []
    return reckon.json("predict", "fit", *files, "--seed", 2, *words)


def assert_moments(result, name, moments):
    """For each new row, its mean and its variance."""
    rows = [each for key, each in result["variables"].items() if key.startswith(name + "[")]
    assert len(rows) == len(moments)
    for row, (mean, variance) in zip(rows, moments):
        sd = math.sqrt(variance)
        assert row["mean"] == pytest.approx(mean, abs=0.1 * sd)
        assert row["sd"] == pytest.approx(sd, rel=0.1)


def test_a_prediction_has_the_noise_and_the_doubt_about_the_parameters(reckon):
    result = predict(reckon, SLOPE, ROWS, "x\n0\n15\n")
    assert list(result["variables"]) == ["y[1]", "y[2]"]
    assert_moments(result, "y", [(0, 1), (30, 1 + 15)])
    assert result["warnings"] == []


def test_labels_are_matched_by_name_and_an_unseen_one_comes_from_its_prior(reckon):
    result = predict(reckon, EFFECTS, GROUPED, "g\noak\nash\nelm\n")
    assert_moments(result, "y", [(-2, 1 + 1 / 2), (0, 2), (3, 1 + 1 / 3)])
    assert '"ash"' in reckon("predict", "fit", "new.csv").stdout


@pytest.mark.parametrize(
    ("definitions", "mean", "means"),
    [
        ("", "b * (x - mean(x)) / sd(x)", [16, 36]),
        ("function centred(v) = v - sum(v) / size(v)", "b * centred(x)", [16, 36]),
        ("let top = max(x)\nlet m[i in 1:N] = x[i] / top + i / N", "b * m", [28 / 3, 50 / 3]),
        ("let middle = sort(x)[div(N + 1, 2)]", "b * (x - middle)", [16, 36]),
        ("let length = x @ x", "b * x / length", [20 / 14, 40 / 14]),
        ("let M = N - 1\nlet early = mean(x[1:M])", "b * (x - early)", [17, 37]),
        ("let large = which(x > 1)", "b * (x - mean(x[large]))", [15, 35]),
        ("", "b * cumulative_sum(x)", [32, 72]),
    ],
)
def test_what_all_the_old_rows_gave_keeps_its_value(reckon, definitions, mean, means):
    model = f"data x: real[N]\ndata y: real[N]\n{definitions}\n{TWO}y ~ normal({mean}, 1)\n"
    assert_moments(predict(reckon, model, ROWS, "x\n10\n20\n"), "y", [(each, 1) for each in means])


def test_a_size_may_be_data_of_its_own(reckon):
    fit(reckon, "data N: int = 3\n" + SLOPE, ROWS)
    new = reckon.write("new.json", json.dumps({"N": 1, "x": [15]}))
    assert_moments(reckon.json("predict", "fit", new, "--seed", 2), "y", [(30, 16)])


def test_a_new_label_brings_its_own_predictors(reckon):
    model = (
        "data g: label[N] of J\ndata y: real[N]\ndata u: real[J] by g\n"
        f"{TWO}param effect[J] ~ normal(b * (u - mean(u)), 0.01)\ny ~ normal(effect[g], 1)\n"
    )
    result = predict(reckon, model, [GROUPED, "g,u\noak,1\nelm,3\n"], "g,u\nash,7\noak,1\n")
    assert_moments(result, "y", [(10, 1), (-2, 1)])
    assert "where the fit had 1" in reckon.error("predict", "fit", reckon.write("new.csv", "g,u\noak,5\n"))
    assert "is missing" in reckon.error("predict", "fit", reckon.write("new.csv", "g\nash\n"))


def test_a_long_table_is_predicted_by_its_keys(reckon):
    model = (
        "data y: real[R, T] by rat, week\ndata week: real[T] by week\n"
        f"{TWO}for r in 1:R {{ y[r] ~ normal(b * week, 1) }}\n"
    )
    old = "rat,week,y\na,1,2\na,2,4\nb,1,2\nb,2,4\n"
    result = predict(reckon, model, old, "rat,week\nc,2\na,9\nb,1\n")
    assert_moments(result, "y", [(4, 1), (18, 1), (2, 1)])


def test_the_columns_of_a_matrix_are_matched_by_name(reckon):
    model = f'data X: real[N, K] from "x*"\ndata y: real[N]\n{TWO}y ~ normal(X @ [b, 0], 1)\n'
    assert_moments(predict(reckon, model, "x1,x2,y\n1,5,2\n", "x2,x1\n100,3\n"), "y", [(6, 1)])


def test_the_new_file_need_not_have_the_name_of_the_old(reckon):
    model = SLOPE.replace("x: real[N]", 'x: real[N] in "old0"') + 'data w: real[M] from "x" in "old1"\n'
    assert_moments(predict(reckon, model, [ROWS, "x\n7\n"], "x\n15\n"), "y", [(30, 16)])


def test_dates_are_read_in_either_spelling(reckon):
    model = f"data day: date[N]\ndata y: real[N]\n{TWO}y ~ normal(b * (day - min(day)), 1)\n"
    result = predict(reckon, model, "day,y\n2021-03-01,0\n2021-03-02,2\n", "day\n21.03.2021\n")
    assert_moments(result, "y", [(40, 1)])


SERIES = f"data y: real[T]\n{TWO}y[t in 2:T] ~ normal(b * y[t - 1], 1)\n"


def test_a_forecast_feeds_on_its_own_draws(reckon):
    result = predict(reckon, SERIES, "y\n1\n3\n", "", "--set", "T=3")
    assert_moments(result, "y", [(6, 1), (12, 5), (24, 21)])


def test_a_forecast_reads_the_outcomes_that_are_given(reckon):
    assert_moments(
        predict(reckon, SERIES, "y\n1\n3\n", "t,y\n3,10\n4,NA\n5,NA\n"), "y", [(6, 1), (20, 1), (40, 5)]
    )


def test_a_let_of_the_outcome_follows_the_draws(reckon):
    model = (
        "data y: real[T]\nlet high[t in 1:T] = t > 1 and y[max(t - 1, 1)] > 50\n"
        f"{TWO}y[t in 1:T] ~ normal(if high[t] == 1 then 0 else if t < 3 then 1 else 50 * b, 1)\n"
    )
    result = predict(reckon, model, "y\n1\n1\n", "", "--set", "T=3")
    assert_moments(result, "y", [(100, 1), (0, 1), (100, 1)])


def test_a_hidden_walk_goes_on_from_its_last_state(reckon):
    model = (
        "data y: real[T]\nparam x[t in 1:T] ~ normal(if t == 1 then 0 else x[t - 1], 1)\ny ~ normal(x, 1)\n"
    )
    # Kalman's filter gives the last state the mean 7 and the variance 3/5.
    assert_moments(predict(reckon, model, "y\n5\n10\n", "", "--set", "T=2"), "y", [(7, 2.6), (7, 3.6)])


@pytest.mark.parametrize("factor", ["cholesky(K)", "identity(N) @ cholesky(K)"])
def test_a_gaussian_process_is_conditioned_on_the_fitted_points(reckon, factor):
    model = (
        "data x: real[N]\ndata y: real[N]\nlet K = [exp(-abs(x[i] - x[j])) for i in 1:N, j in 1:N]\n"
        f"param z[N] ~ normal(0, 1)\ny ~ normal({factor} @ z, 1)\n"
    )
    near = math.exp(-0.5)
    assert_moments(predict(reckon, model, "x,y\n0,6\n", "x\n0.5\n"), "y", [(3 * near, 2 - near**2 / 2)])


def test_an_observed_logarithm_is_undone(reckon):
    model = f"data x: real[N]\ndata y: real[N]\nlet z = log(y)\n{TWO}z ~ normal(b * x, 0.1)\n"
    result = predict(reckon, model, "x,y\n1,7\n", "x\n2\n")
    assert_moments(result, "z", [(4, 0.01)])
    assert_moments(result, "y", [(math.exp(4.005), math.expm1(0.01) * math.exp(8.01))])


def test_fitted_rows_with_gaps_are_no_obstacle(reckon):
    assert_moments(predict(reckon, SLOPE, ROWS + "4,NA\n", "x\n15\n"), "y", [(30, 16)])


def test_a_labelled_outcome_gets_a_probability_for_each_level(reckon):
    model = "data c: label[N] of K\nparam p[K] ~ dirichlet(1)\nc ~ categorical(p)\n"
    result = predict(reckon, model, "c\nbus\ncar\ncar\ncar\n", "", "--set", "N=1")
    assert result["variables"]["c.probability[1,2]"]["mean"] == pytest.approx(4 / 6, abs=0.03)


def test_the_table_keeps_its_columns_and_gains_the_interval(reckon):
    predict(reckon, SLOPE, ROWS, 'id,x\n"a,b",0\n=1+1,15\n', "-o", "out.csv")
    rows = list(csv.DictReader(io.StringIO(reckon.read("out.csv"))))
    assert list(rows[0]) == ["id", "x", "y_mean", "y_lower", "y_upper"]
    assert [row["id"] for row in rows] == ["a,b", "'=1+1"]
    assert [float(rows[1][f"y_{part}"]) for part in ("lower", "mean", "upper")] == pytest.approx(
        [30 - 4 * 1.96, 30, 30 + 4 * 1.96], abs=0.7
    )
    for kept in ("new.csv", "fit/chain_1.csv"):
        before = reckon.read(kept)
        reckon.error("predict", "fit", "new.csv", "-o", kept)
        assert reckon.read(kept) == before


def test_the_seed_decides_the_draws_and_the_threads_do_not(reckon):
    first = predict(reckon, EFFECTS, GROUPED, "g\nash\n", "--threads", 1)
    assert (
        first["variables"]
        == reckon.json("predict", "fit", "new.csv", "--seed", 2, "--threads", 3)["variables"]
    )


def test_the_prompt_predicts_from_its_last_run(reckon):
    saved = predict(reckon, EFFECTS, GROUPED, "g\nash\noak\n")
    typed = ":run --seed 1 --draws 1000\n:predict new.csv --seed 2 --json\n"
    printed = reckon("prompt", "m.model", "old0.csv", input=typed).stdout
    assert json.loads(printed[printed.index("{") :])["variables"] == saved["variables"]


XY = "data x: real[N]\ndata y: real[N]\n"
GY = "data g: label[N] of J\ndata y: real[N]\n"


@pytest.mark.parametrize(
    ("model", "old", "new", "reason"),
    [
        (SLOPE, ROWS, "z\n1\n", "each row needs x"),
        (SLOPE, ROWS, "y\n1\n", "no value for 'x'"),
        (SLOPE, ROWS, "id,x\n1,NA\n", "new.csv, line 2"),
        (SLOPE.replace("[N]", "[3]"), ROWS, "x\n1\n", "cannot be given new rows"),
        (
            SLOPE.replace("y ~", "y[1:3] ~").replace("b * x", "b * x[1:3]"),
            ROWS,
            "x\n1\n",
            "covers the new rows",
        ),
        ("data s: real = 1\n" + SLOPE.replace("x, 1)", "x, s)"), ROWS, "x,s\n1,2\n", "where the fit had 1"),
        (XY + TWO + "y ~ normal(b * softmax(x), 1)", ROWS, "x\n1\n", "changes this for the fitted rows"),
        (XY + TWO + "y ~ multi_normal(b * x, identity(N))", ROWS, "x\n1\n", "single draw"),
        (XY + TWO + "let up = which(y > 2)\ny[up] ~ normal(b * x[up], 1)", ROWS, "x\n1\n", "picks rows by"),
        (XY + TWO + "y ~ censored(normal(b * x, 1), upper = y)", ROWS, "x\n1\n", "the very values"),
        (GY + "param a[J] ~ flat()\ny ~ normal(a[g], 1)", GROUPED, "g\nash\n", "improper"),
        (GY + "param a[J] ~ dirichlet(1)\ny ~ normal(a[g], 1)", GROUPED, "g\nash\n", "single draw"),
        (EFFECTS + "factor -sum(effect)^2", GROUPED, "g\nash\n", "this factor changes"),
        (EFFECTS.replace("of J", 'of J in ["elm", "oak"]'), GROUPED, "g\nash\n", "not among its levels"),
        (GY + TWO + "y ~ normal(b * g, 1)", GROUPED, "g\nash\n", "order of the labels"),
        (
            GY + "param a[J - 1] ~ normal(0, 1)\nlet e[j in 1:J] = if j < J then a[j] else -sum(a)\n"
            "y ~ normal(e[g], 1)",
            GROUPED,
            "g\nyew\n",
            "changes this for the fitted rows",
        ),
    ],
)
def test_what_has_no_right_prediction_is_refused(reckon, model, old, new, reason):
    fit(reckon, model, old)
    assert reason in reckon.error("predict", "fit", reckon.write("new.csv", new))
