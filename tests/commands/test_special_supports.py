"""Distributions with sums of 0, extra zeros or moving ends, in the ways that their table cannot cover."""

import numpy as np
import pytest
from scipy import sparse, stats

# A triangle with a tail, a pair, and a node alone. One edge is listed both ways, and one joins a node to itself.
FIRST = [1, 3, 6, 6, 2, 3, 4]
SECOND = [3, 6, 1, 7, 5, 1, 4]
GRAPH = f"data first: int[E] = {FIRST}\ndata second: int[E] = {SECOND}\n"


def field_covariance():
    neighbours = np.zeros((7, 7))
    neighbours[np.array(FIRST) - 1, np.array(SECOND) - 1] = 1
    precision = sparse.csgraph.laplacian(np.maximum(neighbours, neighbours.T))
    precision[3, 3] = 1
    return np.linalg.pinv(precision)


def run(reckon, model, *words):
    return reckon.json("run", reckon.write("m.model", model), "--seed", 1, *words)


def assert_moments(result, name, means, sds):
    rows = [each for key, each in result["variables"].items() if key.partition("[")[0] == name]
    assert len(rows) == len(means)
    for row, mean, sd in zip(rows, means, sds):
        assert row["mean"] == pytest.approx(mean, abs=4.5 * (row["mcse"] or 0) + 1e-9)
        assert row["sd"] == pytest.approx(sd, rel=0.06, abs=1e-9)


def test_the_density_of_a_field_with_several_components(reckon):
    x = [0.5, 2, -1, 0.7, -2, 0.25, 0.25]
    model = f"{GRAPH}data x: real[N] = {x}\nparam s ~ flat()\nx ~ icar(first, second, s)"
    got = reckon.json("eval", reckon.write("m.model", model), "--at", "s=1.5")["log_density"]
    peer = stats.multivariate_normal(cov=1.5**2 * field_covariance(), allow_singular=True)
    assert got == pytest.approx(peer.logpdf(x), rel=1e-12)


@pytest.mark.parametrize("method", ["auto", "nuts", "gibbs", "nested"])
@pytest.mark.parametrize(
    ("prior", "covariance"),
    [("icar(first, second, 2)", 4 * field_covariance()), ("sum_to_zero_normal(2)", 4 * (np.eye(7) - 1 / 7))],
    ids=["icar", "sum_to_zero_normal"],
)
def test_the_posterior_of_a_field(reckon, method, prior, covariance):
    y = np.array([2, 1, -1, 3, 0, 2, 4])
    model = f"{GRAPH}data y: real[N] = {y.tolist()}\nparam x[N] ~ {prior}\ny ~ normal(x, 1)"
    result = run(reckon, model, "--method", method)
    gain = covariance @ np.linalg.inv(covariance + np.eye(7))
    assert_moments(result, "x", gain @ y, np.sqrt(np.diag(gain)))
    if method == "nested":
        exact = stats.multivariate_normal(cov=covariance + np.eye(7)).logpdf(y)
        assert result["log_evidence"]["value"] == pytest.approx(
            exact, abs=4 * result["log_evidence"]["error"]
        )


@pytest.mark.parametrize("method", ["prior", "nuts"])
def test_rows_of_fields_and_a_graph_without_edges(reckon, method):
    model = f"{GRAPH}param x[2, 7] ~ icar(first, second, [1, 3])\nparam z[2] ~ icar([], [])"
    result = run(reckon, model, "--method", method)
    assert_moments(result, "x", np.zeros(14), np.outer([1, 3], np.sqrt(np.diag(field_covariance()))).ravel())
    assert_moments(result, "z", [0, 0], [1, 1])


def test_a_start_passes_through_the_coordinates_and_back(reckon):
    model = f"{GRAPH}param x[7] ~ icar(first, second)\nparam v[3] ~ sum_to_zero_normal(1)"
    x, v = [0.5, 2, -1, 0.7, -2, 0.25, 0.25], [1, 2, -3]
    result = reckon.json("eval", reckon.write("m.model", model), "--at", f"x={x}", "--at", f"v={v}")
    peers = [
        stats.multivariate_normal(cov=c, allow_singular=True) for c in (field_covariance(), np.eye(3) - 1 / 3)
    ]
    assert result["log_density"] == pytest.approx(peers[0].logpdf(x) + peers[1].logpdf(v), rel=1e-12)


def test_the_factor_of_a_correlation_matrix(reckon):
    """Each correlation is a beta(eta + 1, eta + 1), stretched over (-1, 1)."""
    model = "param L[4, 4] ~ lkj_cholesky(2)\noutput R = L @ transpose(L)"
    result = run(reckon, model, "--method", "nuts")
    assert_moments(result, "R", np.eye(4).ravel(), (1 - np.eye(4).ravel()) * 2 * stats.beta(3, 3).std())
    assert result["warnings"] == []


def outputs(reckon, formulas):
    model = "\n".join(f"output v{k} = {formula}" for k, formula in enumerate(formulas))
    return [each["mean"] for each in run(reckon, model, "--method", "prior")["variables"].values()]


def test_extra_zeros_beside_a_continuous_distribution(reckon):
    rain, change, gamma = "hurdle(gamma(2, 1), 0.3)", "zero_inflated(normal(0, 1), 0.4)", stats.gamma(2)
    expected = {
        f"exp(log_density({rain}, 0))": 0.3,
        f"exp(log_density({rain}, 2))": 0.7 * gamma.pdf(2),
        f"exp(log_cdf({rain}, 0))": 0.3,
        f"exp(log_probability({rain}, 0, 2))": 0.3 + 0.7 * gamma.cdf(2),
        f"exp(log_density(truncated({rain}, 0, 2), 0))": 0.3 / (0.3 + 0.7 * gamma.cdf(2)),
        f"quantile({rain}, 0.2)": 0,
        f"quantile({rain}, 0.65)": gamma.median(),
        f"exp(log_ccdf({change}, -1))": 0.4 + 0.6 * stats.norm.sf(-1),
        f"quantile({change}, 0.15)": stats.norm.ppf(0.25),
        f"quantile({change}, 0.69)": 0,
        f"quantile({change}, 0.85)": stats.norm.ppf(0.75),
        "quantile(hurdle(poisson(1e-30), 0.5), 0.9)": 1,
    }
    assert outputs(reckon, expected) == pytest.approx(list(expected.values()), rel=1e-10)


def test_the_posterior_of_a_hurdle(reckon):
    model = """data y: real[N] = [0, 1.5, 0, 0.5, 2, NA]\nparam p ~ beta(1, 1)\nparam rate ~ gamma(2, 1)
               y ~ hurdle(exponential(rate), p)"""
    result = run(reckon, model)
    assert_moments(result, "p", [3 / 7], [stats.beta(3, 4).std()])
    assert_moments(result, "rate", [1], [np.sqrt(5) / 5])


def test_beyond_the_ends_of_the_extreme_distributions(reckon):
    ends = {
        "exp(log_density(generalized_extreme_value(0, 1, {}), -1e4))": (0, 0),
        "exp(log_cdf(generalized_extreme_value(0, 1, {}), -1e4))": (0, 0),
        "exp(log_cdf(generalized_extreme_value(0, 1, -{}), 1e4))": (1, 1),
        "exp(log_ccdf(generalized_extreme_value(0, 1, -{}), 1e4))": (0, 0),
        "exp(log_density(generalized_pareto(0, 1, -{}), 1e4))": (0, 0),
        "exp(log_cdf(generalized_pareto(0, 1, -{}), 1e4))": (1, 1),
        "quantile(generalized_pareto(0, 1, -{}), 1)": (0.5, 1000),
    }
    formulas = [formula.format(shape) for formula in ends for shape in (2, 0.001)]
    assert outputs(reckon, formulas) == pytest.approx(np.ravel(list(ends.values())))


def test_a_latent_extreme_lets_its_shape_cross_zero(reckon):
    model = "param shape ~ normal(0, 0.05)\nparam x ~ generalized_extreme_value(0, 1, shape)"
    assert_moments(run(reckon, model, "--method", "nuts"), "shape", [0], [0.05])


def test_a_population_from_a_second_catch(reckon):
    model = """data marked: int = 4\nparam size ~ discrete_uniform(20, 80)
               marked ~ hypergeometric(12, 15, size - 15)"""
    sizes = np.arange(20, 81)
    masses = stats.hypergeom(sizes, 15, 12).pmf(4)
    posterior = stats.rv_discrete(values=(sizes, masses / masses.sum()))
    assert_moments(run(reckon, model), "size", [posterior.mean()], [posterior.std()])


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("param x[3] ~ icar([1, 2], [2, 4])", "is 4, but the second of icar must be at most N, which is 3"),
        ("param x[3] ~ icar([0, 1], [1, 2])", "is 0, but the first of icar must be at least 1"),
        ("param x[3] ~ icar([1, 2], [2, 3, 1])", "must be a vector of 2"),
        ("param x[3] ~ icar([1, 2], [2, ceil(b)])", "the edges must be fixed by the data"),
        ("y ~ icar([1, 3], [2, 4], b)", "adds up to 7 in that of element 3"),
        ("y ~ sum_to_zero_normal(b)", "must add up to 0, but y adds up to 7"),
        ("param x[2] ~ mixture([0.5, 0.5], icar([], []), sum_to_zero_normal(1))", "in different ways"),
        ("factor log_density(lkj_cholesky(b), [[1, 0], [3, 4]])", "has the length 5 in row 2"),
        ("y ~ hurdle(0.5, poisson(b))", "takes a distribution first"),
        ("y ~ zero_inflated(poisson(b), 0.5)", "y[2] is -1, but poisson needs"),
        ("y ~ zero_inflated(normal(b, 1), 1.5)", "the p of zero_inflated must be at most 1"),
        ("y ~ hurdle(discrete_uniform(-1, 5), b)", "hurdle needs counts"),
        ("param x ~ hurdle(gamma(1, 1), 0.5)", "partly discrete and partly continuous"),
        ("y ~ mixture([0.5, 0.5], hurdle(gamma(1, 1), b), normal(0, 1))", "put the mixture inside"),
        ("y ~ hypergeometric(9, 4, 4)", "must be at most successes + failures, which is 8"),
        (
            "y ~ generalized_extreme_value(0, 1, -0.5)",
            "y[3] is 3, but generalized_extreme_value needs a value that is below 2",
        ),
    ],
)
def test_mistakes(reckon, statement, message):
    model = f"data y: int[4] = [1, -1, 3, 4]\nparam b ~ uniform(0, 1)\n{statement}"
    error = reckon.error("check", reckon.write("m.model", model))
    assert error.startswith("m.model:3:")
    assert message in error


def test_a_partly_censored_mixture_is_warned_of(reckon):
    def warnings(distribution):
        model = f"data y: real[2] = [1, 5]\nparam m ~ normal(0, 3)\ny ~ {distribution}\n"
        return reckon("check", reckon.write("m.model", model)).stderr

    partly = "mixture([0.5, 0.5], censored(normal(m, 1), upper = 5), normal(m, 4))"
    assert "censor the whole mixture" in warnings(partly)
    assert warnings("censored(mixture([0.5, 0.5], normal(m, 1), normal(m, 4)), upper = 5)") == ""
