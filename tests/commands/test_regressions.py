"""The updates for large regressions, against closed forms and against NUTS."""

import json

import numpy as np
import pytest
from scipy import special, stats

FACTORS = """\
data student: label[N] of S
data teacher: label[N] of T
data department: label[N] of D
data department_of: int[T]
data x: real[N]
data w: real[N]
"""

CENTRED = """\
param intercept ~ normal(1, 5)
param slope ~ normal(0, 0.2)
param sd[3] ~ lognormal(-0.7, 0.4)
param a[S] ~ normal(0, sd[1])
param b[T] ~ normal(0, sd[2])
param c[D] ~ normal(0, sd[3])
let expected = intercept + slope * x + a[student] + b[teacher] + c[department]
"""

# One factor is non-centred, one is centred on another, and the fixed effects are not normal.
RESPELLED = """\
param intercept ~ student_t(3, 0, 0.5)
param slope ~ half_normal(0.3)
param log_sd ~ normal(-0.7, 0.4)
param precision ~ gamma(6, 2)
param z[S] ~ normal(0, 1)
param c[D] ~ normal(intercept, 0.4)
param b[T] ~ normal(c[department_of], precision = precision)
let expected = b[teacher] - exp(log_sd) * z[student] + x * slope
"""

# The scale is shared between an intercept and a slope for each student.
SLOPES = """\
param intercept ~ flat()
param spread ~ lognormal(-0.7, 0.4)
param a[S, 2] ~ normal(0, spread)
let expected = intercept + a[student, 1] + a[student, 2] * x
"""

WEIGHTED = "data y: real[N]\nparam sigma ~ half_normal(2)\ny ~ normal(expected, sigma / sqrt(w))\n"
LOGISTIC = "data passed: int[N]\npassed ~ bernoulli(logit = expected)\n"
COUNTS = "data count: int[N]\ncount ~ poisson(w * exp(expected))\n"
ROBUST = "data y: real[N]\nparam sigma ~ half_normal(2)\ny ~ student_t(5, expected, sigma)\n"

COLUMNS = "data X: real[N, K]\ndata y: real[N]\n"


def write_data(reckon, **data):
    return reckon.write("data.json", json.dumps({name: value.tolist() for name, value in data.items()}))


def write_ratings(reckon, rows=1000, students=170):
    random = np.random.default_rng(1)
    student, teacher = np.arange(rows) % students, random.permutation(rows) % 40
    department_of = np.arange(40) % 5
    x, w = random.normal(0.5, 1, rows), random.uniform(0.3, 2, rows)
    expected = random.normal(0, 0.6, students)[student] + random.normal(0, 0.5, 40)[teacher] + 0.3 * x
    return write_data(
        reckon,
        student=student + 1,
        teacher=teacher + 1,
        department=department_of[teacher] + 1,
        department_of=department_of + 1,
        x=x,
        w=w,
        y=expected + random.normal(size=rows) / np.sqrt(w),
        passed=random.binomial(1, special.expit(expected)),
        count=random.poisson(w * np.exp(expected)),
    )


def correlated_columns(rows, columns, common=0.5):
    random = np.random.default_rng(2)
    X = random.normal(0.3, 1, (rows, columns)) + common * random.normal(size=(rows, 1))
    return X, 1 + X[:, :3] @ [1.5, -0.6, 0.3] + random.normal(size=rows)


def column(result, key, names):
    return np.array([result["variables"][name][key] for name in names])


def assert_agrees(result, names, means, sds, errors=0):
    """The means each within their errors and as a whole, and the sds on average."""
    scores = (column(result, "mean", names) - means) / np.hypot(column(result, "mcse", names), errors)
    assert np.abs(scores).max() < 4.7
    assert np.mean(scores**2) < 1.8
    ratios = np.log(column(result, "sd", names) / sds)
    assert np.abs(ratios).max() < 0.15
    assert abs(ratios.mean()) < 0.012


def assert_agrees_with_nuts(reckon, result, *files):
    nuts = reckon.json("run", "--seed", 1, *files, "--method", "nuts")
    names = list(nuts["variables"])
    assert_agrees(result, names, *(column(nuts, key, names) for key in ("mean", "sd", "mcse")))


@pytest.mark.parametrize(
    ("predictor", "likelihood"),
    [(CENTRED, WEIGHTED), (RESPELLED, WEIGHTED), (CENTRED, LOGISTIC), (RESPELLED, COUNTS), (SLOPES, ROBUST)],
    ids=["normal", "respelled", "logistic", "poisson", "student"],
)
def test_crossed_factors_agree_with_nuts(reckon, predictor, likelihood):
    files = reckon.write("m.model", FACTORS + predictor + likelihood), write_ratings(reckon)
    result = reckon.json("run", "--seed", 1, *files)
    assert any("every level" in entry["reason"] for entry in result["plan"].values())
    assert {warning["code"] for warning in result["warnings"]} <= {"data"}
    assert_agrees_with_nuts(reckon, result, *files)


def mixed_normals(X, y, log_priors, variances, noise_variances):
    """The weight of each point of a grid of scales, and the coefficients' means and sds over the grid."""
    gram, log_weights, means, squares = X.T @ X, [], [], []
    for log_prior, variance, noise in zip(log_priors, variances, noise_variances, strict=True):
        covariance = np.linalg.inv(gram / noise + np.diag(1 / variance))
        mean = covariance @ X.T @ y / noise
        misfit = np.sum((y - X @ mean) ** 2) / noise + np.sum(mean**2 / variance)
        volume = np.linalg.slogdet(covariance)[1] - np.log(variance).sum() - len(y) * np.log(noise)
        log_weights.append(log_prior + (volume - misfit) / 2)
        means.append(mean)
        squares.append(mean**2 + np.diag(covariance))
    weights = special.softmax(log_weights)
    return weights, weights @ means, np.sqrt(weights @ squares - (weights @ means) ** 2)


@pytest.mark.parametrize("rows", [60, 300])
def test_many_columns_with_one_scale_agree_with_the_integral(reckon, rows):
    X, y = correlated_columns(rows, 100)
    X[:, 99] = X[:, 98]
    model = """\
param intercept ~ normal(0, 3)
param tau ~ lognormal(-2, 0.3)
param sigma ~ lognormal(0, 0.2)
param beta[K] ~ normal(0, tau)
y ~ normal(intercept + X @ beta, sigma)
"""
    result = reckon.json(
        "run", "--seed", 1, reckon.write("m.model", COLUMNS + model), write_data(reckon, X=X, y=y)
    )
    assert "diagonalised" in result["plan"]["beta"]["reason"]

    grid = np.array([(t, s) for t in np.arange(-3.2, -0.9, 0.13) for s in np.arange(-0.7, 0.8, 0.06)])
    scales = np.exp(grid)
    weights, means, sds = mixed_normals(
        np.c_[np.ones(rows), X],
        y,
        stats.norm([-2, 0], [0.3, 0.2]).logpdf(grid).sum(axis=1),
        [np.r_[9, np.full(100, tau**2)] for tau in scales[:, 0]],
        scales[:, 1] ** 2,
    )
    names = ["tau", "sigma", "intercept"] + [f"beta[{k + 1}]" for k in range(100)]
    scale_sds = np.sqrt(weights @ scales**2 - (weights @ scales) ** 2)
    assert_agrees(result, names, np.r_[weights @ scales, means], np.r_[scale_sds, sds])


# The scales are log-normal, so that NUTS can be trusted and every sd is well estimated.
# Where the columns have much in common, the global scale takes its dearer move too.
@pytest.mark.parametrize(("rows", "common"), [(12, 0.1), (12, 4), (40, 4), (150, 0.1)])
def test_local_scales_agree_with_nuts(reckon, rows, common):
    X, y = correlated_columns(rows, 30, common)
    model = """\
param intercept ~ student_t(4, 0, 2)
param sigma ~ lognormal(0, 0.2)
param global ~ lognormal(-2, 0.4)
param local[K] ~ gamma(3, 3)
param z[K] ~ normal(0, 1)
let beta = global * local * z
y ~ normal(intercept + X @ beta, sigma)
"""
    files = reckon.write("m.model", COLUMNS + model), write_data(reckon, X=X, y=y)
    result = reckon.json("run", "--seed", 1, *files)
    assert "local scales" in result["plan"]["z"]["reason"]
    assert_agrees_with_nuts(reckon, result, *files)


def test_a_horseshoe_without_information_returns_its_prior(reckon):
    X, y = correlated_columns(30, 20)
    model = """\
param global ~ half_cauchy(0.01)
param local[K] ~ half_cauchy(1)
param beta[K] ~ normal(0, global * local)
y ~ normal(X @ beta, 1e9)
output small_global = global < 0.01
output large_locals = mean(local > 5)
"""
    result = reckon.json(
        "run", "--seed", 1, reckon.write("m.model", COLUMNS + model), write_data(reckon, X=X, y=y)
    )
    assert result["method"] == "gibbs"
    for name, share in ("small_global", 0.5), ("large_locals", stats.halfcauchy.sf(5)):
        found = result["variables"][name]
        assert found["mean"] == pytest.approx(share, abs=4.5 * found["mcse"])


@pytest.mark.parametrize(
    "change",
    [
        ("+ b[teacher]", "- a[teacher] + b[teacher]"),  # Two factors share their levels.
        ("+ b[teacher]", "* b[teacher]"),
        ("b[T] ~ normal(0,", "b[T] ~ student_t(3, 0,"),
        ("normal(0, sd[1])", "normal(0, exp(slope))"),
        ("let expected", "factor -sum(a)^2\nlet expected"),
    ],
)
def test_what_is_no_such_regression_is_left_to_other_updates(reckon, change):
    model = reckon.write("m.model", FACTORS + CENTRED.replace(*change) + LOGISTIC)
    plan = reckon.json("check", model, write_ratings(reckon))["plan"]
    assert {entry["update"] for entry in plan.values()} in ({"nuts"}, {"hmc", "mh"})


@pytest.mark.parametrize("likelihood", [WEIGHTED, LOGISTIC], ids=["normal", "logistic"])
def test_a_resumed_run_gives_the_same_draws(reckon, likelihood):
    files = reckon.write("m.model", FACTORS + CENTRED + likelihood), write_ratings(reckon)
    reckon("run", "--seed", 1, *files, "--draws", 40, "--out", "whole")
    reckon("run", "--seed", 1, *files, "--draws", 20, "--out", "parts")
    reckon("resume", "parts", "--draws", 40)
    assert reckon.draws("parts") == reckon.draws("whole")


@pytest.mark.parametrize(
    "spread", ["sigma / sqrt(w)", "precision = w * sigma", "variance = sigma / w", "sqrt(sigma^2 / w)"]
)
def test_known_weights_leave_no_loop_over_the_rows(reckon, spread):
    model = reckon.write(
        "m.model",
        "data x: real[N]\ndata w: real[N]\ndata y: real[N]\nparam b[2] ~ normal(0, 5)\n"
        f"param sigma ~ half_normal(2)\ny ~ normal(b[1] + b[2] * x, {spread})\n",
    )
    assert "1:1000" not in reckon("emit", model, write_ratings(reckon), "--stage", "optimized").stdout
