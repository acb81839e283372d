"""Closed forms, and the updates that the planner chooses."""

import math
import re

import pytest
from scipy import integrate, stats

NORMAL_GAMMA = """\
data y: real[N]
param tau ~ gamma(3, 2)
param mu ~ normal(1, precision = 2 * tau)
y ~ normal(mu, precision = tau)
"""

# A prior, what it is observed through, and two batches of data.
PAIRS = [
    ("x ~ beta(2, 3)", "int", "bernoulli(x)", [1, 0, 1], [1, 1]),
    ("x ~ beta(2, 3)", "int", "geometric(x)", [1, 4, 2], [7]),
    ("x ~ gamma(2, 1)", "int", "poisson(2.5 * x)", [0, 4, 2], [7, 3]),
    ("x ~ gamma(2, 1)", "real", "gamma(3, x)", [0.5, 4], [2.2, 3]),
    ("x ~ inverse_gamma(3, 1)", "real", "normal(1, sqrt(x))", [0.5, 4], [2.2, 3]),
    ("x ~ normal(0, 3)", "real", "normal(2 * x - 1, 0.7)", [0.5, 4], [2.2, 3]),
    ("x[3] ~ dirichlet([1, 2, 3])", "int", "categorical(x)", [1, 3, 3], [2, 3]),
    ("x[2] ~ normal(0, 3)", "real", "normal(x[1] + 2 * x[2], 1)", [0.5, 4], [2.2, 3]),
]


def updates(result):
    return {name: entry["update"] for name, entry in result["plan"].items()}


def assert_moments(summary, mean, sd):
    assert summary["mean"] == pytest.approx(mean, abs=4.5 * summary["mcse"])
    assert summary["sd"] == pytest.approx(sd, abs=10 * summary["mcse"])


def test_exact_summaries_are_those_of_the_closed_form(reckon):
    result = reckon.json("run", "coin.model", "--level", 0.9)
    p, beta = result["variables"]["p"], stats.beta(8, 4)
    assert result["method"] == "exact"
    assert result["log_evidence"] == pytest.approx({"value": -math.log(11), "error": 0})
    found = [p[key] for key in ("mean", "sd", "median", "mode", "lower", "upper", "mcse")]
    assert found == pytest.approx([beta.mean(), beta.std(), beta.median(), 0.7, *beta.interval(0.9), 0])
    assert beta.cdf(p["hpd_upper"]) - beta.cdf(p["hpd_lower"]) == pytest.approx(0.9)
    assert beta.pdf(p["hpd_upper"]) == pytest.approx(beta.pdf(p["hpd_lower"]))


def test_a_normal_of_unknown_mean_and_precision(reckon):
    result = reckon.json("run", reckon.write("m.model", NORMAL_GAMMA), "mean.csv", "--method", "exact")
    shape, rate = 3 + 4 / 2, 2 + 5 / 2 + 2 * 4 * 1.5**2 / (2 * 6)
    mu = stats.t(2 * shape, 2, math.sqrt(rate / shape / 6))
    assert result["variables"]["tau"]["mean"] == pytest.approx(shape / rate)
    assert (result["variables"]["mu"]["sd"], result["variables"]["mu"]["upper"]) == pytest.approx(
        (mu.std(), mu.ppf(0.975))
    )
    scatter = [[2 / 3 * ((i == j) + 1 / 2) for i in range(4)] for j in range(4)]
    assert result["log_evidence"]["value"] == pytest.approx(
        stats.multivariate_t([1] * 4, scatter, 6).logpdf([1, 2, 3, 4])
    )


@pytest.mark.parametrize(("prior", "kind", "law", "first", "second"), PAIRS)
def test_two_batches_in_turn_equal_both_at_once(reckon, prior, kind, law, first, second):
    def fit(statement, batch):
        text = f"data y: {kind}[N] = {batch}\nparam {statement}\ny ~ {law}\n"
        return reckon.json("run", reckon.write("m.model", text), "--method", "exact")

    early = fit(prior, first)
    printed = reckon("run", "m.model", "--method", "exact").stdout
    late = fit(prior.split("~")[0] + re.search(r"\| data (~ .*)", printed)[1], second)
    whole = fit(prior, first + second)
    for name, summary in whole["variables"].items():
        for key in ("mean", "sd", "lower"):
            assert late["variables"][name][key] == pytest.approx(summary[key], rel=1e-9)
    assert early["log_evidence"]["value"] + late["log_evidence"]["value"] == pytest.approx(
        whole["log_evidence"]["value"]
    )


def test_exact_names_its_obstacle(reckon):
    assert "sigma (line 4) is not conjugate" in reckon.error(
        "run", "groups.model", "groups.csv", "--method", "exact"
    )


def test_check_prints_the_plan_with_its_reasons(reckon):
    text = "data n: int[N] = [5, 1, 9]\nparam alpha ~ exponential(1)\nparam rate[N] ~ gamma(alpha, 1)\nn ~ poisson(rate)\n"
    plan = reckon("check", reckon.write("m.model", text), "--method", "gibbs").stdout
    assert re.search(r"rate\[1:3\] +conjugate +gamma, from n ~ poisson", plan)
    assert re.search(r"alpha +slice +not conjugate: it enters log_gamma\(alpha\)", plan)


@pytest.mark.parametrize("method", ["gibbs", "nuts", "mh", "auto"])
def test_each_step_sees_what_the_others_changed(reckon, method):
    """With no data the posterior is the prior, which any value kept from an earlier step would distort."""
    text = (
        "param z ~ bernoulli(0.3)\nparam k ~ poisson(2 + z)\nparam tau ~ gamma(5, 4)\n"
        "param x[2] ~ normal(k, precision = tau)\nparam w ~ laplace(x[1] + x[2], 1)\n"
    )
    result = reckon.json("run", reckon.write("m.model", text), "--method", method, "--seed", 1, "--ess", 1000)
    assert_moments(result["variables"]["z"], 0.3, math.sqrt(0.21))
    assert_moments(result["variables"]["k"], 2.3, math.sqrt(2.51))
    assert_moments(result["variables"]["w"], 4.6, math.sqrt(4 * 2.51 + 2 + 2))


@pytest.mark.parametrize("method", ["auto", "nuts", "gibbs", "mh", "nested"])
def test_a_discrete_parameter_as_a_bound(reckon, method):
    reckon.write("m.model", "param k ~ discrete_uniform(1, 3)\nparam x ~ uniform(0, k)\n")
    result = reckon.json("run", "m.model", "--method", method, "--seed", 1)
    assert_moments(result["variables"]["k"], 2, math.sqrt(2 / 3))
    assert_moments(result["variables"]["x"], 1, math.sqrt(5 / 9))


def test_cross_validation_sums_out_the_label_of_each_observation(reckon):
    counts = [0, 0, 3, 1, 0, 2, 0, 0, 4, 0]
    text = f"data y: int[N] = {counts}\nparam p ~ beta(2, 2)\nparam z[N] ~ bernoulli(p)\ny ~ poisson(2 * z)\n"

    def evidence(batch):
        def joint(p):
            return stats.beta.pdf(p, 2, 2) * math.prod(
                p * stats.poisson.pmf(y, 2) + (1 - p) * (y == 0) for y in batch
            )

        return integrate.quad(joint, 0, 1)[0]

    elpd = sum(
        math.log(evidence(counts) / evidence(counts[:i] + counts[i + 1 :])) for i in range(len(counts))
    )
    result = reckon.json("run", reckon.write("m.model", text), "--loo", "--seed", 1, "--draws", 10000)
    assert result["loo"]["elpd"] == pytest.approx(elpd, abs=0.05)
    reckon.write(
        "m.model",
        text.replace("z[N]", "z[5]").replace("y ~", "y[i in 1:N] ~").replace("* z", "* z[div(i + 1, 2)]"),
    )
    assert "loo_given_labels" not in [
        warning["code"] for warning in reckon.json("run", "m.model", "--loo")["warnings"]
    ]


def test_tiny_shapes_never_give_zero(reckon):
    text = "data n: int = 0\nparam r ~ gamma(0.001, 0.001)\nparam w[3] ~ dirichlet(0.001)\nn ~ poisson(r)\n"
    reckon("run", reckon.write("m.model", text), "--method", "gibbs", "--draws", 500, "--out", "fit")
    assert all(0 < float(cell) < math.inf for line in reckon.draws("fit")[1:] for cell in line.split(",")[1:])


def test_auto_gets_a_funnel_right_as_written(reckon):
    text = "param log_sd ~ normal(0, 1.5)\nparam x[9] ~ normal(0, exp(log_sd))\n"
    assert_moments(
        reckon.json("run", reckon.write("m.model", text), "--seed", 1)["variables"]["log_sd"], 0, 1.5
    )


def test_a_series_that_starts_otherwise_is_non_centred_too(reckon):
    text = (
        "param log_sd ~ normal(0, 1.5)\n"
        "param x[t in 1:20] ~ if t == 1 then normal(1, 2 * exp(log_sd)) else normal(0.5 * x[t - 1], exp(log_sd))\n"
    )
    result = reckon.json("run", reckon.write("m.model", text), "--seed", 1, "--draws", 1000)
    assert_moments(result["variables"]["log_sd"], 0, 1.5)
    assert result["warnings"] == []


def test_auto_leaves_gibbs_sampling_when_it_creeps(reckon):
    """The groups do not differ, so their sd is near zero, and pins them as they pin it."""
    text = (
        "data y: real[N]\ndata g: label[N] of J\nparam sd ~ half_normal(1)\n"
        "param effect[J] ~ normal(0, sd)\ny ~ normal(effect[g], 1)\n"
    )
    reckon.write("flat.csv", "g,y\n" + "".join(f"{k // 10},{(-1) ** k}\n" for k in range(2000)))
    assert updates(reckon.json("check", reckon.write("m.model", text), "flat.csv"))["effect"] == "conjugate"
    result = reckon.json("run", "m.model", "flat.csv", "--seed", 1)
    assert updates(result) == {"sd": "nuts", "effect": "nuts"}
    assert "too slowly" in result["plan"]["sd"]["reason"]
    assert result["warnings"] == []


@pytest.mark.parametrize("method", ["exact", "gibbs"])
def test_an_improper_posterior_is_refused(reckon, method):
    reckon.write("m.model", "data y: real = 1\nparam x[2] ~ flat()\ny ~ normal(x[1], 1)\n")
    assert "improper" in reckon.error("run", "m.model", "--method", method)


@pytest.mark.parametrize("origin", [2e3, 1e7, 1.7e9])
def test_rounding_never_passes_for_a_posterior(reckon, origin):
    """With a predictor far from zero, the precision matrix loses the slope's digits."""
    reckon.write("d.csv", "x,y\n" + "".join(f"{origin + k},{k / 50}\n" for k in range(1000)))
    text = "data x: real[N]\ndata y: real[N]\nparam a ~ normal(0, 1e12)\nparam b ~ normal(0, 1e3)\ny ~ normal(a + b * x, 1)\n"
    for method in ("auto", "gibbs"):
        result = reckon.json("run", reckon.write("m.model", text), "d.csv", "--method", method, "--draws", 500, "--seed", 1)
        if origin < 1e9 or not result["warnings"]:
            slope = result["variables"]["b"]
            assert (slope["mean"], slope["sd"]) == pytest.approx((0.02, math.sqrt(12 / 1e9)), abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "mh", "tempering"])
def test_discrete_parameters_that_cannot_move_alone(reckon, method):
    text = (
        "data yes: int = 1\nparam a ~ bernoulli(0.5)\nparam b ~ bernoulli(0.3)\nyes ~ bernoulli(a != b)\n"
        "param m ~ poisson(2)\nparam n ~ poisson(3)\nfactor if m + n == 5 then 0 else -inf\n"
    )
    result = reckon.json("run", reckon.write("m.model", text), "--method", method, "--seed", 1)
    assert_moments(result["variables"]["a"], 0.7, math.sqrt(0.21))
    assert_moments(result["variables"]["m"], 2, math.sqrt(5 * 0.4 * 0.6))
