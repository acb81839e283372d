"""Parameters and missing values, against moments in closed form."""

import math

import pytest

ROOT_12 = math.sqrt(12)


def assert_moments(result, moments):
    for name, (mean, sd) in moments.items():
        found = result["variables"][name]
        assert found["mean"] == pytest.approx(mean, abs=4.5 * found["mcse"] + 1e-9), name
        assert found["sd"] == pytest.approx(sd, rel=0.1), name


def beta(a, b):
    return a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b)


def gamma(shape, rate):
    return shape / rate, math.sqrt(shape) / rate


# Without data the posterior is the prior, which tests a Jacobian, the draws and the unit cube in turn.
PRIORS = {
    "param w[2, 4] ~ dirichlet([[1, 2, 3, 4], [5, 1, 1, 1]])": {"w[1,4]": beta(4, 6), "w[2,1]": beta(5, 3)},
    "param R[4, 4] ~ lkj(1.5)": {"R[2,1]": (0, 6**-0.5), "R[3,4]": (0, 6**-0.5)},
    "param S[3, 3] ~ wishart(7, diagonal([1, 2, 3]))": {"S[1,1]": gamma(3.5, 0.5), "S[3,2]": (0, 42**0.5)},
    "param u[4] ~ ordered(uniform(0, 1))": {"u[1]": beta(1, 4), "u[3]": beta(3, 2)},
    "param e[2] ~ ordered(exponential(1))": {"e[1]": (0.5, 0.5), "e[2]": (1.5, 1.25**0.5)},
    "param n[2] ~ ordered(normal(0, 1))": {"n[2]": (math.pi**-0.5, (1 - 1 / math.pi) ** 0.5)},
    "param b[3] ~ truncated(normal(0, 1), [0, -inf, -inf], [inf, 0, inf])": {
        "b[1]": ((2 / math.pi) ** 0.5, (1 - 2 / math.pi) ** 0.5),
        "b[2]": (-((2 / math.pi) ** 0.5), (1 - 2 / math.pi) ** 0.5),
        "b[3]": (0, 1),
    },
    "param far ~ truncated(exponential(1), lower = 100)": {"far": (101, 1)},
    "param m ~ mixture([0.25, 0.75], normal([0, 2], 1))": {"m": (1.5, 1.75**0.5)},
    "param m ~ mixture([0.5, 0.5], uniform(0, 1), uniform(0, 2))": {"m": (0.75, (5 / 6 - 0.5625) ** 0.5)},
    """for t in 1:3 {
         let room[t] = if t == 1 then 1 else room[t - 1] - piece[t - 1]
         param piece[t] ~ uniform(0, room[t])
       }""": {"piece[1]": (0.5, 1 / ROOT_12), "piece[3]": (1 / 8, (1 / 27 - 1 / 64) ** 0.5)},
    "for i in 1:2 { for j in 1:3 { param g[j, i] ~ gamma(j + 1, i) } }": {"g[3,1]": gamma(4, 1), "g[1,2]": gamma(2, 2)},
    "param v[t in 1:3, 2] ~ multi_normal(if t == 1 then [0, 5] else v[t - 1], [[1, 0.5], [0.5, 1]])": {
        "v[3,2]": (5, 3**0.5)
    },
}


@pytest.mark.parametrize("method", ["nuts", "prior", "prior --sobol"])
@pytest.mark.parametrize("text", PRIORS, ids=lambda text: text[:30])
def test_prior(reckon, text, method):
    model = reckon.write("m.model", text)
    assert_moments(reckon.json("run", model, "--seed", 1, "--draws", 2048, "--method", *method.split()), PRIORS[text])


POSTERIORS = {
    # A gap between two values of a random walk.
    "data y: real[3] = [0, NA, 4]\ny[t in 2:3] ~ normal(y[t - 1], 1)": {"y[2]": (2, 0.5**0.5)},
    """data y: real[3] = [1, NA, 4]
       for t in 1:3 {
         let centre[t] = if t == 1 then 0 else y[t - 1]
         y[t] ~ normal(centre[t], 1)
       }""": {"y[2]": (2.5, 0.5**0.5)},
    # A missing predictor, and part of a vector.
    "data x: real[2] = [1, NA]; data y: real[2] = [0, 3]\nx ~ normal(0, 1)\ny ~ normal(x, 1)": {"x[2]": (1.5, 0.5**0.5)},
    "data y: real[2, 2] = [[0, 0], [2, NA]]\ny ~ multi_normal(0, [[1, 0.6], [0.6, 1]])": {"y[2,2]": (1.2, 0.8)},
    # Missing counts, without and with something that depends on them.
    "data k: int[3] = [3, NA, 5]\nparam rate ~ gamma(2, 1)\nk ~ poisson(rate)": {
        "rate": gamma(10, 3),
        "k[2]": (10 / 3, (10 / 3 + 10 / 9) ** 0.5),
    },
    "data n: int[2] = [4, NA]; data k: int[2] = [1, 2]\nn ~ poisson(6)\nk ~ binomial(n, 0.5)": {"n[2]": (5, 3**0.5)},
    "data y: real[2] = [NA, 0.5]\nparam a ~ normal(0, 1)\ny ~ censored(uniform(-1, 1), lower = 0)\nfactor 0 * a": {
        "y[1]": (0.25, (1 / 6 - 1 / 16) ** 0.5)
    },
    # Jeffreys' priors.
    "data k: int[2] = [3, 4]\nparam rate ~ jeffreys()\nlet mean = rate * [1, 2]\nk ~ poisson(mean)": {
        "rate": gamma(7.5, 3)
    },
    "data k: int = 3\nparam a ~ jeffreys()\nk ~ binomial(10, logit = a)\noutput p = inv_logit(a)": {"p": beta(3.5, 7.5)},
    "data y: real[4] = [1, -1, 2, 0]\nparam tau ~ jeffreys()\ny ~ normal(0, precision = tau)": {"tau": gamma(2, 3)},
    "data y: real[3] = [1, 2, 3]\nparam rate ~ jeffreys()\ny ~ exponential(rate)": {"rate": gamma(3, 6)},
    # A chain of discrete states, and sizes that are parameters.
    "param z[t in 1:3] ~ categorical(if t == 1 then [1, 0] else [[0.75, 0.25], [0.25, 0.75]][z[t - 1]])": {
        "z[3]": (1.375, (0.375 * 0.625) ** 0.5)
    },
    """param K ~ discrete_uniform(0, 3)
       for k in 1:K { param x[k] ~ normal(k, 1) }
       output total = sum(x)
       output twice = 2 * x""": {"K": (1.5, 1.25**0.5), "x[3]": (3, 1), "twice[2]": (4, 2), "total": (2.5, 6.75**0.5)},
    # The prior of an element depends on the size, so its absent draws would shift the mean.
    "param K ~ discrete_uniform(1, 2)\nparam x[K] ~ normal(K, 2)": {"x[2]": (2, 2), "x[1]": (1.5, 4.25**0.5)},
}


@pytest.mark.parametrize("text", POSTERIORS, ids=lambda text: " ".join(text.split())[-40:])
def test_posterior(reckon, text):
    assert_moments(reckon.json("run", reckon.write("m.model", text), "--seed", 1, "--draws", 3000), POSTERIORS[text])


def test_labels_are_sorted_shared_and_inherited(reckon):
    reckon.write("games.csv", "home,away,dose\nb,C,10\na,b,9\nb,a,9\n")
    model = """
        data home: label[N] of T; data away: label[N] of T; data dose: label[N] of D
        param skill[T] ~ normal(0, 1); param effect[d in 1:D] ~ normal(0, 1)
        output double = 2 * skill; output code = 10 * home + away"""
    variables = reckon.json("run", reckon.write("m.model", model), "games.csv", "--method", "prior")["variables"]
    assert [variables[f"double[{t}]"]["label"] for t in (1, 2, 3)] == ["double[C]", "double[a]", "double[b]"]
    assert [variables[f"effect[{d}]"]["label"] for d in (1, 2)] == ["effect[9]", "effect[10]"]
    assert [variables[f"code[{n}]"]["mean"] for n in (1, 2, 3)] == [31, 23, 32]


def test_imports_are_relative_and_read_once(reckon):
    reckon.write("lib/base.model", "function twice(x) = 2 * x\nparam ignored ~ flat()")
    reckon.write("lib/more.model", 'import "base.model"\nfunction logit(x) = twice(x) + 1')
    model = 'import "lib/more.model"; import "lib/base.model"\nparam x ~ flat()\nfactor logit(x) + quantile(logistic(0, 1), 0.5)'
    assert reckon.json("eval", reckon.write("m.model", model), "--at", "x=3")["log_likelihood"] == 7


def test_a_shared_covariance_is_factored_once(reckon):
    model = """
        data y: real[N, D] = [sin(i * j) for i in 1:50, j in 1:12]
        param s ~ exponential(1)
        y ~ multi_normal(0, s * identity(D) + 0.5)"""
    lines = reckon("emit", reckon.write("m.model", model), "--stage", "ir").stdout.splitlines()
    (call,) = [line for line in lines if "cholesky(" in line]
    assert "50" not in call


def test_cross_validation_names_the_cell_of_an_outlier(reckon):
    model = "data y: real[6] = [0, NA, 0.1, -0.1, 0, 50]\nparam s ~ lognormal(0, 3)\ny[2:6] ~ normal(0, s)"
    assert "y[6]" in reckon("run", reckon.write("m.model", model), "--seed", 1, "--loo").stderr


def test_a_label_can_be_named(reckon):
    text = 'data g: label[N] = [7, 0, 7]\noutput count = sum(g == "7")\noutput second = "0" != g[2]\n'
    found = reckon.json("run", reckon.write("m.model", text))["variables"]
    assert (found["count"]["mean"], found["second"]["mean"]) == (2, 0)
