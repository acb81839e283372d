"""Ranks, design matrices and covariance functions, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import interpolate, spatial, special, stats
from test_predict import TWO, assert_moments, predict

X = [0.3, -1.0, 2.5, 0.3, 1.1, 4.0]


def at_point(reckon, expression, expected, point, definitions=""):
    """Checks a formula of the vector `x`: as data, and as a parameter. Gives the slope of its weighted sum."""
    expected = np.asarray(expected, dtype=float)
    weights = np.cos(np.arange(expected.size)).reshape(expected.shape)
    shape = list(expected.shape)
    lines = f"{definitions}\nparam w{shape} ~ flat()\nfactor w * ({expression})"
    for head, at in (
        (f"data x: real[N] = {point}", []),
        (f"param x[{len(point)}] ~ flat()", ["--at", f"x={point}"]),
    ):
        model = reckon.write("m.model", f"{head}\n{lines}")
        gradient = reckon.json("eval", model, "--at", f"w={weights.tolist()}", *at)["gradient"]
        values = [slope for name, slope in gradient.items() if name.startswith("w")]
        assert values == pytest.approx(expected.ravel(), rel=1e-12, abs=1e-13)
    return weights, [slope for name, slope in gradient.items() if name.startswith("x")]


def check(reckon, expression, peer, point=X):
    weights, slopes = at_point(reckon, expression, peer(np.array(point)), point)
    steps = 1e-6 * np.eye(len(point))
    expected = [np.sum(weights * (peer(point + step) - peer(point - step))) / 2e-6 for step in steps]
    assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_places_and_ranks(reckon):
    formula = "concatenate(argmax(x), argmin(x), argmin(abs(x)), x[argmax(-x^2)], rank(x))"
    at_point(reckon, formula, [6, 2, 1, 0.3, *stats.rankdata(X, "min")], X)


def test_concatenate(reckon):
    check(reckon, "concatenate(0, x^2, x[1:0], -sum(x), [1, 2])", lambda x: np.r_[0, x**2, -sum(x), 1, 2])
    check(reckon, "concatenate([x, 2 * x], exp(x), [x])", lambda x: np.array([x, 2 * x, np.exp(x), x]))


def test_indicators(reckon):
    labels = 'data g: label[4] of J = ["oak", "ash", "elm", "oak"]'
    at_point(reckon, "indicators(g, J)", np.eye(3)[[2, 0, 1, 2]], X, labels)
    at_point(reckon, "indicators(g, J)[:, 2:J]", np.eye(3)[[2, 0, 1, 2], 1:], X, labels)


def basis(x, knots, degree=3):
    """SciPy's, with its tangents beyond the ends."""
    padded = np.r_[[knots[0]] * degree, knots, [knots[-1]] * degree]
    spline = interpolate.BSpline(padded, np.eye(len(knots) + degree - 1), degree)
    inside = np.clip(x, knots[0], knots[-1])
    return spline(inside) + (x - inside)[:, None] * spline(inside, 1)


@pytest.mark.parametrize("degree", [0, 1, 3, 5])
def test_b_splines(reckon, degree):
    knots = [0, 0.5, 2, 3]
    check(reckon, f"b_spline(x, {knots}, {degree})", lambda x: basis(x, knots, degree))


def test_a_spline_at_its_knots_and_at_one_point(reckon):
    knots = np.quantile(np.unique(X), np.linspace(0, 1, 4))
    check(reckon, f"b_spline(x, spline_knots({X}, 4))", lambda x: basis(x, knots), knots.tolist())
    check(reckon, f"[b_spline(x[i], spline_knots({X}, 4)) for i in 1:6]", lambda x: basis(x, knots))


def matern(order, r):
    z = np.sqrt(2 * order) * np.maximum(r, 1e-30)
    return 2 ** (1 - order) / special.gamma(order) * z**order * special.kv(order, z)


@pytest.mark.parametrize(
    ("call", "correlation"),
    [
        ("squared_exponential_covariance({})", lambda d, s: stats.norm.pdf(d / s) / stats.norm.pdf(0)),
        ("exponential_covariance({})", lambda d, s: matern(0.5, d / s)),
        ("matern32_covariance({})", lambda d, s: matern(1.5, d / s)),
        ("matern52_covariance({})", lambda d, s: matern(2.5, d / s)),
        # A Student t with 2 * shape - 1 degrees of freedom has the same form.
        (
            "rational_quadratic_covariance({}, 2)",
            lambda d, s: stats.t.pdf(d / s * np.sqrt(3 / 4), 3) / stats.t.pdf(0, 3),
        ),
        ("periodic_covariance({}, 3)", lambda d, s: np.exp((np.cos(2 * np.pi * d / 3) - 1) / s**2)),
    ],
)
def test_covariance_functions(reckon, call, correlation):
    def peer(x):
        points = x[:4].reshape(2, 2)
        return x[4] ** 2 * correlation(spatial.distance.cdist(points, points), x[5])

    check(reckon, call.format("distances([x[1:2], x[3:4]]), x[5], x[6]"), peer)


def test_distances_between_two_vectors(reckon):
    check(reckon, "distances(x, [0, 2])", lambda x: np.abs(x[:, None] - [0, 2]))


def test_a_prediction_keeps_the_fitted_knots_and_ranks(reckon):
    model = f"""data x: real[N]\ndata y: real[N]\n{TWO}
                y ~ normal(5 * b * (b_spline(x, spline_knots(x, 6)) @ (1:8) + rank(x) + argmax(x)), 1)"""
    result = predict(reckon, model, "x,y\n" + "".join(f"{x},0\n" for x in X), "x\n0.7\n9\n")
    curve = basis(np.array([0.7, 9]), np.quantile(np.unique(X), np.linspace(0, 1, 6))) @ np.arange(1, 9)
    assert_moments(result, "y", [(mean, 1) for mean in 10 * (curve + [4, 7] + 6)])


def test_a_prediction_from_a_gaussian_process(reckon):
    model = """data x: real[N]\ndata y: real[N]\nparam z[N] ~ normal(0, 1)
               y ~ normal(cholesky(matern32_covariance(distances(x), 1, 2)) @ z, 0.5)"""
    got = predict(reckon, model, "x,y\n0,1\n1,2\n", "x\n1.5\n")["variables"]["y[1]"]
    across = matern(1.5, np.array([1.5, 0.5]) / 2)
    weights = np.linalg.solve(matern(1.5, (1 - np.eye(2)) / 2) + np.eye(2) / 4, across)
    assert got["mean"] == pytest.approx(weights @ [1, 2], abs=0.06)
    assert got["sd"] == pytest.approx(np.sqrt(1.25 - weights @ across), rel=0.06)


def test_a_prediction_gives_a_new_label_a_column(reckon):
    model = """data g: label[N] of J\ndata y: real[N]\nparam effect[J] ~ normal(0, 1)
               y ~ normal(indicators(g, J) @ effect, 1)"""
    result = predict(reckon, model, "g,y\nelm,3\nelm,6\noak,-4\n", "g\noak\nash\n")
    rows = [result["variables"][f"y[{i}]"] for i in (1, 2)]
    assert [row["mean"] for row in rows] == pytest.approx([-2, 0], abs=0.12)
    assert [row["sd"] ** 2 for row in rows] == pytest.approx([1.5, 2], rel=0.12)


def test_a_model_may_define_these_names_for_itself(reckon):
    definitions = "function rank(v) = 2 * v\nfunction _edges(v) = v\nlet distances = 1"
    at_point(reckon, "rank(_edges(x)) * distances", 2 * np.array(X), X, definitions)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("argmax([[1, 2]])", "argmax needs a vector"),
        ("argmax(log([1, -1]))", "argmax needs numbers"),
        ("rank(log([1, -1]))", "rank needs numbers"),
        ("concatenate([[1, 2]], [1, 2, 3])", "rows like those of its first argument"),
        ("indicators([1, 4], 3)", "is 4, but the columns of indicators run from 1 to 3"),
        ("b_spline(1, [0, 2, 2])", "knots in rising order, but 2 comes after 2"),
        ("b_spline(1, 5)", "b_spline needs a vector"),
        ("b_spline(1, [0, b])", "the knots must be fixed by the data"),
        ("b_spline(1, [0, 2], 11)", "degree of b_spline must be from 0 to 10, but is 11"),
        ("spline_knots([3, 3], 4)", "at least two different values"),
        ("distances([1, 2], [[1, 2]])", "as many coordinates"),
        ("matern32_covariance([1, -2], b, 1)", "a distance must be at least 0, but is -2"),
        ("matern32_covariance(1, b, 0)", "length_scale of a covariance function must be above 0, but is 0"),
    ],
)
def test_bad_arguments(reckon, formula, message):
    error = reckon.error("check", reckon.write("m.model", f"param b ~ exponential(1)\nfactor {formula}"))
    assert error.startswith("m.model:2:")
    assert message in error
