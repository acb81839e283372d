"""Linked discrete unknowns, against sums over all their joint values."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from test_library import doubles, load

RANDOM_GRAPH = """\
data K: int
data parent: int[V]
data left: int[E]
data right: int[E]
data strength: real[E, K, K]
data allowed: real[E, K, K]
data y: real[R]
data site: int[R]
data switch: int[R]
data noise: real
param theta[3] ~ normal(0, 1)
param w[2] ~ bernoulli(logit = theta[3])
param z[v in 1:V] ~ categorical(logit = [if parent[v] == 0 then 0 else theta[1] * (k == z[parent[v]]) for k in 1:K])
factor sum(theta[2] * strength[e, z[left[e]], z[right[e]]] + log(allowed[e, z[left[e]], z[right[e]]]) for e in 1:E)
y[r in 1:R] ~ normal(theta[2] * z[site[r]] + w[switch[r]], noise)
"""


def random_graph(seed):
    """A forest with further edges, some of them loops, with forbidden pairs and rows that repeat."""
    random = np.random.default_rng(seed)
    values = [2, 3, 5][seed % 3]
    count = {2: 8, 3: 6, 5: 4}[values]
    edges, rows = random.integers(1, 7), random.integers(1, 12)
    left, right = random.integers(count, size=(2, edges))
    possible = random.integers(values, size=count)
    allowed = random.random((edges, values, values)) < 0.7
    allowed[np.arange(edges), possible[left], possible[right]] = True
    return {
        "K": values,
        "parent": np.array([random.integers(v + 1) for v in range(count)]),
        "left": left + 1,
        "right": right + 1,
        "strength": random.normal(size=allowed.shape),
        "allowed": allowed.astype(float),
        "y": random.integers(3, size=rows) * 0.7,
        "site": random.integers(count, size=rows) + 1,
        "switch": random.integers(2, size=rows) + 1,
        "noise": 0.01 if seed % 4 == 3 else 1.0,  # At 0.01, probabilities underflow.
    }


def enumerated_density(graph, theta):
    """It takes complex numbers, for derivatives by the complex step."""
    values, count = graph["K"], len(graph["parent"])
    states = np.array(list(itertools.product(*[range(values)] * count, range(2), range(2))))
    z, w = states[:, :count], states[:, count:]
    edge = (np.arange(len(graph["left"])), z[:, graph["left"] - 1], z[:, graph["right"] - 1])
    same = z == z[:, graph["parent"] - 1]
    prior = np.where(
        graph["parent"] > 0, theta[0] * same - np.log(np.exp(theta[0]) + values - 1), -np.log(values)
    )
    residual = (graph["y"] - theta[1] * (z[:, graph["site"] - 1] + 1) - w[:, graph["switch"] - 1]) / graph[
        "noise"
    ]
    logs = (
        prior.sum(1)
        + (w * theta[2] - np.log(1 + np.exp(theta[2]))).sum(1)
        + theta[1] * graph["strength"][edge].sum(1)
        - (residual**2 / 2 + np.log(graph["noise"] * math.sqrt(2 * math.pi))).sum(1)
    )[graph["allowed"][edge].all(1)]
    top = logs.real.max()
    return top + np.log(np.exp(logs - top).sum()) - (theta**2 / 2 + math.log(2 * math.pi) / 2).sum()


def write_data(reckon, data):
    return reckon.write(
        "data.json", json.dumps({key: np.asarray(each).tolist() for key, each in data.items()})
    )


@pytest.mark.parametrize("seed", range(8))
def test_density_and_gradient_on_random_graphs(reckon, seed):
    graph = random_graph(seed)
    library = load(reckon, reckon.write("m.model", RANDOM_GRAPH), write_data(reckon, graph))
    for theta in np.random.default_rng(seed).normal(size=(3, 3)):
        gradient = doubles(0, 0, 0)
        expected = enumerated_density(graph, theta)
        assert library.reckon_log_density(doubles(*theta)) == pytest.approx(expected, rel=1e-11)
        assert library.reckon_log_density_gradient(doubles(*theta), gradient) == pytest.approx(
            expected, rel=1e-11
        )
        slopes = [enumerated_density(graph, theta + 1e-30j * step).imag * 1e30 for step in np.eye(3)]
        assert list(gradient) == pytest.approx(slopes, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("first", [0.3, 60.0])
def test_a_long_series_with_a_state_that_matters_only_later(reckon, first):
    """The move back is forbidden. A first value of 60 all but rules out the state that the rest need."""
    y = np.concatenate([[first], np.random.default_rng(1).normal(size=3000)])
    text = (
        "data y: real[T]\nparam m ~ normal(0, 1)\n"
        "param z[t in 1:T] ~ bernoulli(if t == 1 then 0.5 else if z[t - 1] then 1 else 0.01)\n"
        "y ~ normal(m * z, 1)\n"
    )
    library = load(reckon, reckon.write("m.model", text), write_data(reckon, {"y": y}))
    for m in (0.1, 20.0):
        # The paths differ only in how many steps come before the change.
        before = np.arange(len(y) + 1)
        prior = np.log(0.5) + np.maximum(before - 1, 0) * np.log(0.99) + np.log(0.01) * (before % len(y) > 0)
        after = np.append(np.cumsum((m * y - m * m / 2)[::-1])[::-1], 0)
        expected = special.logsumexp(prior + after) + stats.norm.logpdf([*y, m]).sum()
        slope = special.softmax(prior + after) @ np.append(np.cumsum((y - m)[::-1])[::-1], 0) - m
        gradient = doubles(0)
        assert library.reckon_log_density_gradient(doubles(m), gradient) == pytest.approx(expected, rel=1e-11)
        assert gradient[0] == pytest.approx(slope, rel=1e-7)


# Of second order, with an observation that reads two neighbours, and a move that is forbidden.
SERIES = [0.2, 1.4, 0.3, -0.4, 1.1, 0.9]
SECOND_ORDER = f"""\
data y: real[T] = {SERIES}
param m ~ normal(1, 1)
param z[t in 1:T] ~ bernoulli(if t <= 2 then 0.4 else 0.7 - 0.35 * (z[t - 1] + z[t - 2]))
y[t in 1:T] ~ normal(m * z[t] + (if t == 1 then 0 else 0.3 * z[t - 1]), 0.6)
output switches = sum(z[t] != z[t - 1] for t in 2:T)
"""


def second_order_joint(left_out=None):
    """The paths, a grid of m, and the joint probability of each pair with the data."""
    z = np.array(list(itertools.product([0, 1], repeat=len(SERIES))))
    chance = np.hstack([np.full((len(z), 2), 0.4), 0.7 - 0.35 * (z[:, 1:-1] + z[:, :-2])])
    m = np.linspace(-6, 8, 701)
    mean = m[:, None, None] * z + 0.3 * np.pad(z[:, :-1], ((0, 0), (1, 0)))
    likelihood = np.delete(stats.norm.pdf(SERIES, mean, 0.6), [] if left_out is None else left_out, 2).prod(2)
    return z, m, likelihood * np.where(z, chance, 1 - chance).prod(1) * stats.norm.pdf(m, 1)[:, None] * 0.02


def expect_mean(result, name, expected):
    summary = result["variables"][name]
    assert summary["mean"] == pytest.approx(expected, abs=4.5 * summary["mcse"]), name


@pytest.mark.parametrize("method", ["auto", "mh", "gibbs", "tempering", "nested", "importance"])
def test_each_method_recovers_the_states_jointly(reckon, method):
    z, m, joint = second_order_joint()
    posterior = joint / joint.sum()
    result = reckon.json("run", reckon.write("m.model", SECOND_ORDER), "--method", method, "--seed", 1)
    assert result["warnings"] == []
    expect_mean(result, "m", m @ posterior.sum(1))
    expect_mean(result, "z[3]", posterior.sum(0) @ z[:, 2])
    expect_mean(result, "switches", posterior.sum(0) @ (np.diff(z) != 0).sum(1))
    if method in ("tempering", "nested", "importance"):
        evidence = result["log_evidence"]
        assert evidence["value"] == pytest.approx(math.log(joint.sum()), abs=4 * evidence["error"])


def test_the_mode_is_that_of_the_summed_density(reckon):
    _, m, joint = second_order_joint()
    for method, statistic in (("optimize", "mode"), ("laplace", "mean")):
        result = reckon.json("run", reckon.write("m.model", SECOND_ORDER), "--method", method, "--seed", 1)
        assert result["variables"]["m"][statistic] == pytest.approx(m[joint.sum(1).argmax()], abs=0.03)


def test_leaving_one_out_sums_over_the_states(reckon):
    whole = second_order_joint()[2].sum()
    elpd = sum(math.log(whole / second_order_joint(t)[2].sum()) for t in range(len(SERIES)))
    result = reckon.json("run", reckon.write("m.model", SECOND_ORDER), "--loo", "--seed", 1, "--draws", 4000)
    assert result["loo"]["elpd"] == pytest.approx(elpd, abs=0.05)
    assert "loo_given_labels" not in [warning["code"] for warning in result["warnings"]]


def test_tempering_keeps_the_states_where_a_prior_reads_them(reckon):
    """A missing value in mid-chain is an unknown whose prior reads its state."""
    _, m, joint = second_order_joint(left_out=2)
    text = SECOND_ORDER.replace(f" = {SERIES}", "")
    data = reckon.write("y.json", json.dumps({"y": [*SERIES[:2], None, *SERIES[3:]]}))
    for method in ("nuts", "tempering"):
        result = reckon.json("run", reckon.write("m.model", text), data, "--method", method, "--seed", 1)
        expect_mean(result, "m", m @ joint.sum(1) / joint.sum())
    evidence = result["log_evidence"]
    assert evidence["value"] == pytest.approx(math.log(joint.sum()), abs=4 * evidence["error"])


def test_states_that_no_term_reads_still_count(reckon):
    text = (
        "data y: real = 1.5\nparam m ~ normal(0, 1)\nparam z[4] ~ discrete_uniform(1, 3)\n"
        "y ~ normal(m + z[1] - z[2], 1)\n"
    )
    steps = np.subtract.outer(range(3), range(3))
    library = load(reckon, reckon.write("m.model", text))
    expected = math.log(stats.norm.pdf(1.5, 0.2 + steps).mean() * stats.norm.pdf(0.2))
    assert library.reckon_log_density(doubles(0.2)) == pytest.approx(expected, rel=1e-12)


def plan_of(reckon, text, *options):
    return reckon.json("check", reckon.write("m.model", text), *options)["plan"]


def test_the_plan_says_what_is_summed_out_or_why_not(reckon):
    assert plan_of(reckon, SECOND_ORDER)["z"] == {
        "update": "marginalize",
        "reason": "summed out along its chains, 2 elements wide, and drawn back for each draw",
    }
    assert "drawn all at once" in plan_of(reckon, SECOND_ORDER, "--method", "gibbs")["z"]["reason"]
    lattice = (
        "param b ~ normal(0, 0.1)\nparam z[30, 30] ~ bernoulli(0.5)\n"
        "factor sum(b * (z[i, j] == z[i + 1, j]) + b * (z[i, j] == z[i, j + 1]) for i in 1:29, j in 1:29)\n"
    )
    choice = plan_of(reckon, lattice)["z"]
    assert choice["update"] == "enumerate"
    assert "too many would have to be summed at once" in choice["reason"]
    total = (
        "param b ~ normal(0, 1)\nparam z[30] ~ bernoulli(0.5)\ndata y: real = 9\ny ~ normal(b * sum(z), 1)\n"
    )
    assert "y ~ normal reads many of its elements at once" in plan_of(reckon, total)["z"]["reason"]


def test_latent_counts_start_at_what_was_seen(reckon):
    """Under the prior, the chance that every count reaches its largest observation is below 1e-30."""
    seen = np.random.default_rng(1).binomial(9, 0.6, size=(60, 2))
    text = (
        "data seen: int[S, V]\nparam p ~ beta(1, 1)\nparam count[S] ~ poisson(4)\n"
        "seen[s in 1:S, v in 1:V] ~ binomial(count[s], p)\n"
    )
    counts = np.arange(40)[:, None]

    def density(p):
        each = stats.poisson.pmf(counts, 4) * stats.binom.pmf(seen, counts[:, None], p).prod(2)
        return (each.sum(0) * 100).prod()

    mean = (
        integrate.quad(lambda p: p * density(p), 0.5, 1, epsabs=0)[0]
        / integrate.quad(density, 0.5, 1, epsabs=0)[0]
    )
    result = reckon.json(
        "run", reckon.write("m.model", text), write_data(reckon, {"seen": seen}), "--seed", 1
    )
    expect_mean(result, "p", mean)


def test_leaving_one_out_of_a_group_that_shares_a_label(reckon):
    """A count above 0 rules out a value of the label, which must return when the count is left out."""
    counts = np.array([[0, 3], [0, 0], [2, 1], [0, 0], [1, 0]])
    text = (
        f"data y: int[G, 2] = {counts.tolist()}\nparam p ~ beta(2, 2)\nparam z[G] ~ bernoulli(p)\n"
        "y[g in 1:G, k in 1:2] ~ poisson(2 * z[g])\n"
    )

    def evidence(kept):
        present = np.where(kept, stats.poisson.pmf(counts, 2), 1).prod(1)
        empty = np.where(kept, counts == 0, 1).prod(1)
        return integrate.quad(lambda p: 6 * p * (1 - p) * (p * present + (1 - p) * empty).prod(), 0, 1)[0]

    elpd = sum(math.log(evidence(True) / evidence(kept.reshape(5, 2))) for kept in np.eye(10) == 0)
    result = reckon.json("run", reckon.write("m.model", text), "--loo", "--seed", 1, "--draws", 4000)
    assert result["loo"]["elpd"] == pytest.approx(elpd, abs=0.05)


def test_leaving_one_out_says_when_states_stay_as_drawn(reckon):
    text = "data y: real[3] = [9, 12, 10]\nparam z[30] ~ bernoulli(0.4)\ny ~ normal(sum(z), 3)\n"
    result = reckon.json("run", reckon.write("m.model", text), "--loo", "--seed", 1)
    assert "loo_given_labels" in [warning["code"] for warning in result["warnings"]]
