"""Ragged arrays, against densities written out in Python and against exact posteriors."""

import ctypes
import json
import math

import numpy as np
import pytest
from scipy import stats

COUNTS = {1: 2, 2: 0, 3: 4, 4: 1}
SIZES = "data n: int[J] = [2, 0, 4, 1]\n"
CELLS = [(j, k) for j, count in COUNTS.items() for k in range(1, count + 1)]

# Given y, each a[j, k] has the mean y[j] / (n + 1) and the variance n / (n + 1), where n = members[j].
TOTALS = """
data members: int[J] = [1, 2]
data y: real[J] = [2, 3]
param a[j in 1:J, k in 1:members[j]] ~ normal(0, 1)
y[j in 1:J] ~ normal(sum(a[j]), 1)
"""
TOTALS_MOMENTS = {"a[1,1]": (1, 1 / 2), "a[2,1]": (1, 2 / 3), "a[2,2]": (1, 2 / 3)}


def normal(x, mean=0, sd=1):
    return stats.norm.logpdf(x, mean, sd)


def carried_over(a):
    total = level = 0
    for j, count in COUNTS.items():
        total += sum(normal(a[j, k], level / 2) for k in range(1, count + 1))
        level = sum(math.sin(a[j, k] + level) for k in range(1, count + 1))
    return total + level


def in_turn(a):
    x, w = {}, {}
    for j, count in COUNTS.items():
        for k in range(1, count + 1):
            x[j, k] = a[j, k] * w.get((j - 1, COUNTS.get(j - 1)), 1)
        for k in range(1, count + 1):
            w[j, k] = math.sin(x[j, count + 1 - k])
    return sum(normal(a[cell]) + cell[1] * w[cell] for cell in CELLS)


# For each model: the elements of its parameter a, and their log density.
DENSITIES = {
    "random walks": (
        "param a[j in 1:J, k in 1:n[j]] ~ normal(if k == 1 then j else a[j, k - 1], k)",
        CELLS,
        lambda a: sum(normal(a[j, k], a.get((j, k - 1), j), k) for j, k in CELLS),
    ),
    "starts below 1": (
        "for j in 1:J { for k in -n[j]:0 { param a[j, k] ~ normal(if k < 0 then k else sum(a[j, -n[j]:-1]), 1) } }",
        [(j, k) for j, count in COUNTS.items() for k in range(-count, 1)],
        lambda a: sum(normal(x, k or sum(a[j, m] for m in range(-COUNTS[j], 0))) for (j, k), x in a.items()),
    ),
    "a fixed late start": (
        "param a[j in 1:2, t in 3:4] ~ normal(t, j)\nfactor a[2][1]",
        [(1, 3), (1, 4), (2, 3), (2, 4)],
        lambda a: sum(normal(x, t, j) for (j, t), x in a.items()) + a[2, 3],
    ),
    "the inner index first": (
        (
            "for j in 1:J { for k in 1:n[j] { param a[k, j] ~ normal(if k > 1 then a[k - 1, j] else j, 1) } }\n"
            "factor prod(a[:, 3])"
        ),
        [(k, j) for j, k in CELLS],
        lambda a: (
            sum(normal(a[k, j], a.get((k - 1, j), j)) for j, k in CELLS)
            + math.prod(a[k, 3] for k in range(1, 5))
        ),
    ),
    "three levels and a plain size": (
        "param a[j in 1:J, k in 1:n[j], m in k:n[j], 2] ~ normal(j + k * m, 2)\nfactor sum(a[3, 2] @ [1, 2])",
        [(j, k, m, c) for j, k in CELLS for m in range(k, COUNTS[j] + 1) for c in (1, 2)],
        lambda a: sum(normal(x, j + k * m, 2) + c * x * ((j, k) == (3, 2)) for (j, k, m, c), x in a.items()),
    ),
    "whole arrays": (
        "param a[j in 1:J, n[j]] ~ normal(0, 1)\nlet b = exp(-a) * a\nfactor mean(b) + max(a) + b[3, 2]",
        CELLS,
        lambda a: (
            sum(normal(x) + math.exp(-x) * x / 7 for x in a.values())
            + max(a.values())
            + math.exp(-a[3, 2]) * a[3, 2]
        ),
    ),
    "a recurrence through two depths": (
        """for j in 1:J {
             let before = if j == 1 then 0 else level[j - 1]
             for k in 1:n[j] {
               param a[j, k] ~ normal(before / 2, 1)
               let x[j, k] = sin(a[j, k] + before)
             }
             let level[j] = sum(x[j])
           }
           factor level[J]""",
        CELLS,
        carried_over,
    ),
    "a recurrence through two loops of one shape": (
        """param a[j in 1:J, k in 1:n[j]] ~ normal(0, 1)
           for j in 1:J {
             for k in 1:n[j] { let x[j, k] = a[j, k] * (if j > 1 and n[j - 1] > 0 then w[j - 1, n[j - 1]] else 1) }
             for k in 1:n[j] { let w[j, k] = sin(x[j, n[j] + 1 - k]); factor k * w[j, k] }
           }""",
        CELLS,
        in_turn,
    ),
    "a local array that starts late": (
        """param a[j in 1:J, k in 1:n[j]] ~ normal(0, 1)
           for j in 1:J {
             let run[k in 0:n[j]] = if k == 0 then j else run[k - 1] * a[j, k]
             factor run[n[j]]
           }""",
        CELLS,
        lambda a: (
            sum(map(normal, a.values()))
            + sum(j * math.prod(a[j, k + 1] for k in range(count)) for j, count in COUNTS.items())
        ),
    ),
}


def name_of(cell):
    return f"a[{','.join(map(str, cell))}]"


@pytest.mark.parametrize("name", DENSITIES)
def test_density_and_gradient(reckon, name):
    text, cells, density = DENSITIES[name]
    point = dict(zip(cells, np.random.default_rng(1).normal(size=len(cells))))
    words = [word for cell, x in point.items() for word in ("--at", f"{name_of(cell)}={x:.17g}")]
    found = reckon.json("eval", reckon.write("m.model", SIZES + text), *words)
    assert found["log_density"] == pytest.approx(density(point), rel=1e-12)
    assert list(found["gradient"]) == [name_of(cell) for cell in cells]
    for cell, x in point.items():
        slope = (density(point | {cell: x + 1e-5}) - density(point | {cell: x - 1e-5})) / 2e-5
        assert found["gradient"][name_of(cell)] == pytest.approx(slope, abs=1e-6)


def assert_moments(result, moments):
    for name, (mean, variance) in moments.items():
        sd = math.sqrt(variance)
        assert result["variables"][name]["mean"] == pytest.approx(mean, abs=0.15 * sd), name
        assert result["variables"][name]["sd"] == pytest.approx(sd, rel=0.15), name


@pytest.mark.parametrize(
    "method", ["auto", "nuts", "mh", "gibbs", "tempering", "nested", "importance", "laplace", "exact"]
)
def test_methods(reckon, method):
    result = reckon.json("run", reckon.write("m.model", TOTALS), "--method", method, "--seed", 1)
    assert list(result["variables"]) == list(TOTALS_MOMENTS)
    assert_moments(result, TOTALS_MOMENTS)


def test_draws_from_the_prior_follow_a_recurrence_through_two_depths(reckon):
    text = """for j in 1:J {
                for k in 1:n[j] { param a[j, k] ~ normal(if j == 1 then 1 else total[j - 1], 1) }
                output total[j] = 1 + sum(a[j])
              }"""
    result = reckon.json("run", reckon.write("m.model", SIZES + text), "--method", "prior", "--seed", 1)
    assert_moments(result, {"total[1]": (3, 2), "total[3]": (5, 4), "a[4,1]": (5, 5)})


def test_latent_states_from_the_first_capture(reckon):
    text = """data first: int[N] = [1, 3, 4]
              data seen: int[N, T] = [[1, 0, 1, 0], [NA, NA, 1, 0], [0, 0, 0, 1]]
              for i in 1:N {
                for t in first[i] + 1:T {
                  param alive[i, t] ~ bernoulli(0.8 * (if t == first[i] + 1 then 1 else alive[i, t - 1]))
                  seen[i, t] ~ bernoulli(0.5 * alive[i, t])
                }
              }"""
    found = reckon.json("run", reckon.write("m.model", text), "--seed", 1)["variables"]
    means = {name: each["mean"] for name, each in found.items()}
    expected = {"alive[1,2]": 1, "alive[1,3]": 1, "alive[1,4]": 2 / 3, "alive[2,4]": 2 / 3}
    assert means == pytest.approx(expected, abs=0.04)


def test_a_simplex_for_each_element(reckon):
    text = "param w[j in 1:2, k in 1:j, 2] ~ dirichlet([j, k])\noutput z[j in 1:2, k in 2:j + 1] ~ poisson(k)"
    result = reckon.json("run", reckon.write("m.model", text), "--method", "nuts", "--seed", 1)
    assert len(result["variables"]) == 9
    assert_moments(result, {"w[2,1,1]": (2 / 3, 1 / 18), "w[2,2,2]": (1 / 2, 1 / 20), "z[2,3]": (3, 3)})


@pytest.mark.parametrize(
    ("condition", "keeps"),
    [
        ("g == j", lambda g, y, j: g == j),
        ("g == j and y > 1", lambda g, y, j: g == j and y > 1),
        ("g >= j", lambda g, y, j: g >= j),
    ],
)
def test_which_in_a_block(reckon, condition, keeps):
    text = f"""data g: int[N] = [3, 1, 3, 1, 3]; data y: real[N] = [1, 2, 4, 8, 16]
               for j in 1:4 {{
                 let rows = which({condition})
                 output total[j] = sum(y[rows])
                 output own[j] = y[rows]
               }}"""
    found = reckon.json("run", reckon.write("m.model", text))["variables"]
    rows = {j: [y for g, y in zip([3, 1, 3, 1, 3], [1, 2, 4, 8, 16]) if keeps(g, y, j)] for j in range(1, 5)}
    expected = {f"total[{j}]": sum(own) for j, own in rows.items()}
    expected |= {f"own[{j},{k}]": y for j, own in rows.items() for k, y in enumerate(own, 1)}
    assert {name: each["mean"] for name, each in found.items()} == expected


def test_cross_validation_counts_only_the_observations_that_exist(reckon):
    text = """data g: int[N] = [1, 2, 2, 2, 3]; data y: real[N] = [0.5, 1, 0.2, -0.4, 0]
              param m ~ normal(0, 1)
              for j in 1:3 { y[which(g == j)] ~ normal(m, 1) }"""
    ragged = reckon.json("run", reckon.write("m.model", text), "--loo", "--seed", 1)
    plain = reckon.write("plain.model", text[: text.index("for")] + "y ~ normal(m, 1)")
    y = np.array([0.5, 1, 0.2, -0.4, 0])
    pointwise = normal(y, (y.sum() - y) / 5, math.sqrt(6 / 5))
    assert ragged["loo"]["elpd"] == pytest.approx(pointwise.sum(), abs=0.1)
    assert ragged["observations"] == reckon.json("run", plain, "--seed", 1)["observations"]


def test_a_saved_run_keeps_the_names(reckon):
    text = "data g: label[N] of J = [5, 7]\nparam a[j in 1:J, k in 1 - j:0] ~ normal(k, 1)"
    result = reckon.json(
        "run", reckon.write("m.model", text), "--method", "nuts", "--seed", 1, "--out", "fit"
    )
    assert [each["label"] for each in result["variables"].values()] == ["a[5,0]", "a[7,-1]", "a[7,0]"]
    assert reckon.draws("fit")[0].split(",")[-3:] == ["a_1_0", "a_2_minus1", "a_2_0"]
    assert reckon.json("summary", "fit")["variables"] == result["variables"]
    assert_moments(reckon.json("resume", "fit", "--draws", 1500), {"a[2,-1]": (-1, 1)})


@pytest.mark.parametrize("value", ["[1, 2, 3]", "[[1, 99], [2, 3]]"])
def test_values_come_as_a_list_or_a_rectangle(reckon, value):
    found = reckon.json("eval", reckon.write("m.model", TOTALS), "--at", f"a={value}")
    assert found["log_likelihood"] == pytest.approx(normal(2, 1) + normal(3, 5))


def test_the_true_values_of_a_simulation_can_start_a_run(reckon):
    made = json.loads(reckon("simulate", reckon.write("m.model", TOTALS), "--at", "a=[10, 20, 30]").stdout)
    assert made["true values"] == {"a": [[10, None], [20, 30]]}
    assert made["y"] == pytest.approx([10, 50], abs=6)
    start = reckon.write("start.json", json.dumps(made["true values"]))
    assert_moments(
        reckon.json("run", "m.model", "--init", start, "--method", "nuts", "--seed", 1), TOTALS_MOMENTS
    )


def test_a_prediction_draws_new_rows_and_keeps_the_fitted_ones(reckon):
    text = """data members: int[J]; data y: real[J]
              param a[j in 1:J, k in 1:members[j]] ~ normal(if j == 1 then 0 else a[j - 1, 1], 1)
              y[j in 1:J] ~ normal(sum(a[j]), 1)"""
    reckon(
        "run",
        reckon.write("m.model", text),
        reckon.write("old.csv", "members,y\n1,4\n"),
        "--seed",
        1,
        "--out",
        "fit",
    )
    result = reckon.json("predict", "fit", reckon.write("new.csv", "members\n3\n1\n"), "--seed", 2)
    assert_moments(result, {"y[1]": (6, 9 / 2 + 3 + 1), "y[2]": (2, 1 / 2 + 3)})


def test_the_prompt(reckon):
    printed = reckon(input="let a[j in 1:2, k in j:2] = 10 * j + k\n2 * a\na[2]\nsum(a)\n").stdout
    assert printed == "[1,1] 22\n[1,2] 24\n[2,2] 44\n[22]\n45\n"


def test_a_library_names_the_elements(reckon):
    reckon("compile", reckon.write("m.model", TOTALS), "-o", "model.so")
    library = ctypes.CDLL(str(reckon.folder / "model.so"))
    library.reckon_value_name.restype = ctypes.c_char_p
    library.reckon_log_likelihood.restype = ctypes.c_double
    assert [library.reckon_value_name(k) for k in range(4)] == [b"a[1,1]", b"a[2,1]", b"a[2,2]", None]
    found = library.reckon_log_likelihood((ctypes.c_double * 3)(1, 2, 3))
    assert found == pytest.approx(normal(2, 1) + normal(3, 5))


def test_neither_storage_nor_code_grows_with_the_rectangle(reckon):
    text = """data J: int
              let n[j in 1:J] = if j == 1 then J else 1
              param a[j in 1:J, k in 1:n[j]] ~ logistic(0, 1)
              factor a[1, J]"""
    model = reckon.write("m.model", text)
    lines = [
        len(reckon("emit", model, "--set", f"J={j}", "--stage", "ir").stdout.splitlines())
        for j in (30, 20000)
    ]
    assert lines[0] == lines[1]
    found = reckon.json("eval", model, "--set", "J=20000", "--at", "a=0")
    assert found["log_prior"] == pytest.approx(39999 * math.log(1 / 4))


def test_an_array_may_have_no_elements(reckon):
    text = "param m ~ normal(0, 1)\nparam a[j in 1:2, k in 3:j] ~ normal(m, 1)\noutput total = sum(a)"
    found = reckon.json("run", reckon.write("m.model", text), "--seed", 1)["variables"]
    assert list(found) == ["m", "total"]
    assert found["total"]["mean"] == 0
