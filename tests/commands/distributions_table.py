"""Prints distributions.json, the expected values of test_distributions.py. It needs mpmath and SciPy.

Scalar values come from textbook formulas in mpmath, which reach far into the tails; SciPy confirms each
formula near the centre. Multivariate ones come from SciPy. Slopes are central differences.
"""

import json
import math
import re

import mpmath as mp
import numpy as np
from mpmath import atan, exp, log, ncdf, npdf, pi, sqrt
from scipy import stats

mp.mp.dps = 420  # So that 1 - cdf keeps its digits.
ROWS = []


def logistic(x):
    return 1 / (1 + exp(-x))


def gamma_cdf(a, x):
    return 1 - mp.gammainc(a, x, regularized=True) if x > a else mp.gammainc(a, 0, x, regularized=True)


def gamma_pdf(a, x):
    return x ** (a - 1) * exp(-x) / mp.gamma(a)


def beta_cdf(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def student_pdf(df, z):
    return (1 + z * z / df) ** (-(df + 1) / 2) / (sqrt(df) * mp.beta(df / 2, 0.5))


def student_cdf(df, z):
    tail = beta_cdf(df / 2, 0.5, df / (df + z * z)) / 2
    return tail if z < 0 else 1 - tail


def integrated(pdf, lowest, highest):
    """A CDF from the smaller of the density's two integrals."""

    def tail(x, end, arguments):
        with mp.workdps(35):
            height = pdf(x, *arguments)
            nodes = [x + (end - x) * share for share in (0, 0.002, 0.01, 0.04, 0.15, 0.4, 0.7, 1)]
            return height * abs(
                mp.quad(lambda t: pdf(t, *arguments) / height, nodes, method="gauss-legendre")
            )

    def cdf(x, *arguments):
        lower = tail(x, lowest, arguments)
        return lower if lower < 0.5 else 1 - tail(x, highest, arguments)

    return cdf


def slopes(function, point, free, step):
    def slope(k):
        size = step * (abs(point[k]) or 1)
        ahead, behind = (
            [value + sign * size * (i == k) for i, value in enumerate(point)] for sign in (1, -1)
        )
        return float((function(*ahead) - function(*behind)) / (2 * size))

    return [slope(k) for k in free]


def scalar(call, pdf, cdf, peer, cases, whole=""):
    """`cases` maps arguments to points, the first of them central. `whole` names the integer variables."""
    names = ["x", *sorted(set(re.findall(r"\b[a-d]\b(?! =)", call)))]
    free = [k for k, name in enumerate(names) if name not in whole]
    functions = {
        "log_density": lambda *point: log(pdf(*point)),
        "log_cdf": lambda *point: log(cdf(*point)),
        "log_ccdf": lambda *point: log(1 - cdf(*point)),
    }
    points = []
    for arguments, xs in cases.items():
        for x in xs:
            point = [mp.mpf(value) for value in (x, *arguments)]
            entry = {"at": [x, *arguments]}
            for name, function in functions.items():
                entry[name] = [float(function(*point)), *slopes(function, point, free, mp.mpf(1e-11))]
            points.append(entry)
    x, *arguments = points[0]["at"]
    frozen = peer(*arguments)
    assert math.isclose(points[0]["log_density"][0], (frozen.logpmf if "x" in whole else frozen.logpdf)(x)), (
        call
    )
    assert math.isclose(points[0]["log_cdf"][0], frozen.logcdf(x)), call
    ROWS.append({"call": call, "names": names, "whole": whole, "points": points})


def placed(call, pdf, cdf, peer, zs):
    """A location a and a scale b."""
    cases = {(1, 2): [1 + 2 * z for z in zs]}
    scalar(call, lambda x, a, b: pdf((x - a) / b) / b, lambda x, a, b: cdf((x - a) / b), peer, cases)


def scaled(call, pdf, cdf, peer, zs):
    """A scale a."""
    scalar(call, lambda x, a: pdf(x / a) / a, lambda x, a: cdf(x / a), peer, {(2,): [2 * z for z in zs]})


def count(call, pmf, first, peer, cases, whole="x"):
    def cdf(x, *arguments):
        return mp.fsum(pmf(mp.mpf(k), *arguments) for k in range(first, int(x) + 1))

    scalar(call, pmf, cdf, peer, cases, whole)


def real_line():
    placed("normal(a, b)", npdf, ncdf, stats.norm, [0.3, -1.2, -40, 9, 38])
    for name, power in (("variance", 0.5), ("precision", -0.5)):
        scalar(
            f"normal(a, {name} = b)",
            lambda x, a, b, power=power: npdf(x, a, b**power),
            lambda x, a, b, power=power: ncdf(x, a, b**power),
            lambda a, b, power=power: stats.norm(a, b**power),
            {(1, 4): [1.5, -9]},
        )
    scalar(
        "student_t(a, b, c)",
        lambda x, a, b, c: student_pdf(a, (x - b) / c) / c,
        lambda x, a, b, c: student_cdf(a, (x - b) / c),
        stats.t,
        {(3.5, 1, 2): [2, -3, -1e8, 1e5], (0.3, 0, 1): [0.01, -1e20], (2000, 0, 1): [0.5, -12]},
    )
    cauchy = (lambda z: 1 / (pi * (1 + z * z)), lambda z: 0.5 + atan(z) / pi)
    placed("cauchy(a, b)", *cauchy, stats.cauchy, [0.3, -2, -1e18, 1e12])
    laplace = (lambda z: exp(-abs(z)) / 2, lambda z: exp(z) / 2 if z < 0 else 1 - exp(-z) / 2)
    placed("laplace(a, b)", *laplace, stats.laplace, [0.3, -2, -800, 800])
    placed(
        "logistic(a, b)", lambda z: logistic(z) * logistic(-z), logistic, stats.logistic, [0.3, -2, -800, 800]
    )
    placed(
        "gumbel(a, b)",
        lambda z: exp(-z - exp(-z)),
        lambda z: exp(-exp(-z)),
        stats.gumbel_r,
        [0.3, -6, 50, 800],
    )

    def skew(x, a, b, c):
        return 2 / b * npdf((x - a) / b) * ncdf(c * (x - a) / b)

    cases = {(1, 2, 3): [2, 0.5, -7, 25], (0, 1, -0.5): [0.2, -11]}
    scalar(
        "skew_normal(a, b, c)",
        skew,
        integrated(skew, -20, 40),
        lambda a, b, c: stats.skewnorm(c, a, b),
        cases,
    )


def extremes():
    """SciPy's shape for the extreme value has the opposite sign."""

    def shaped_log(x, a, b, c):
        return mp.log1p(c * (x - a) / b) / c if c else (x - a) / b

    def pareto(x, a, b, c):
        return exp(-(1 + c) * shaped_log(x, a, b, c)) / b

    def extreme_cdf(*point):
        return exp(-exp(-shaped_log(*point)))

    near_zero = {(1, 2, shape): [1.6, 9] for shape in (0, 1e-9, -2e-4, 3e-3)}
    scalar(
        "generalized_extreme_value(a, b, c)",
        lambda *point: pareto(*point) * extreme_cdf(*point),
        extreme_cdf,
        lambda a, b, c: stats.genextreme(-c, a, b),
        {(1, 2, 0.2): [2, -1, -6, 1e9], (0, 1, -0.4): [-20, 2.4]} | near_zero,
    )
    scalar(
        "generalized_pareto(a, b, c)",
        pareto,
        lambda *point: 1 - exp(-shaped_log(*point)),
        lambda a, b, c: stats.genpareto(c, a, b),
        {(1, 2, 0.2): [2, 1.001, 1e30], (0, 1, -0.4): [1e-4, 2.4]} | near_zero,
    )


def positive():
    def wald_cdf(x, a, b):
        return ncdf(sqrt(b / x) * (x / a - 1)) + exp(2 * b / a) * ncdf(-sqrt(b / x) * (x / a + 1))

    scalar(
        "inverse_gaussian(a, b)",
        lambda x, a, b: sqrt(b / (2 * pi * x**3)) * exp(-b * (x - a) ** 2 / (2 * a * a * x)),
        wald_cdf,
        lambda a, b: stats.invgauss(a / b, scale=b),
        {(2, 3): [1.5, 5, 0.004, 1500], (1, 1e-6): [1e-6, 1, 1e8], (1, 4000): [0.7, 1.01, 1.5]},
    )
    half_normal = (lambda z: 2 * npdf(z), lambda z: mp.erf(z / sqrt(2)))
    scaled("half_normal(a)", *half_normal, lambda a: stats.halfnorm(0, a), [0.7, 2, 1e-20, 40])
    half_cauchy = (lambda z: 2 / (pi * (1 + z * z)), lambda z: 2 * atan(z) / pi)
    scaled("half_cauchy(a)", *half_cauchy, lambda a: stats.halfcauchy(0, a), [0.7, 2, 1e-20, 1e18])
    scalar(
        "half_student_t(a, b)",
        lambda x, a, b: 2 * student_pdf(a, x / b) / b,
        lambda x, a, b: 2 * student_cdf(a, x / b) - 1,
        lambda a, b: Folded(stats.t(a, 0, b)),
        {(4, 2): [1, 5, 1e-12, 1e9]},
    )
    scalar(
        "lognormal(a, b)",
        lambda x, a, b: npdf(log(x), a, b) / x,
        lambda x, a, b: ncdf(log(x), a, b),
        lambda a, b: stats.lognorm(b, scale=math.exp(a)),
        {(1, 0.5): [2, 9, 1e-8, 1e8]},
    )
    exponential = (lambda x, a: a * exp(-a * x), lambda x, a: 1 - exp(-a * x))
    scalar("exponential(a)", *exponential, lambda a: stats.expon(0, 1 / a), {(2,): [0.4, 1e-25, 400]})
    scalar(
        "gamma(a, b)",
        lambda x, a, b: b * gamma_pdf(a, b * x),
        lambda x, a, b: gamma_cdf(a, b * x),
        lambda a, b: stats.gamma(a, 0, 1 / b),
        {(2.5, 2): [1, 3, 1e-60, 400], (0.001, 0.001): [1e-200, 1, 9000], (500, 1): [100, 501, 1200]},
    )
    gamma = (lambda x, a, b: gamma_pdf(a, x / b) / b, lambda x, a, b: gamma_cdf(a, x / b))
    scalar("gamma(a, scale = b)", *gamma, lambda a, b: stats.gamma(a, 0, b), {(0.7, 3): [1, 50]})
    scalar(
        "inverse_gamma(a, b)",
        lambda x, a, b: gamma_pdf(a, b / x) * b / x**2,
        lambda x, a, b: 1 - gamma_cdf(a, b / x),
        lambda a, b: stats.invgamma(a, 0, b),
        {(3.5, 2): [0.7, 3, 0.003, 1e30]},
    )
    chi_squared = (lambda x, a: gamma_pdf(a / 2, x / 2) / 2, lambda x, a: gamma_cdf(a / 2, x / 2))
    scalar("chi_squared(a)", *chi_squared, stats.chi2, {(3,): [2, 1e-30, 1500]})
    scalar(
        "weibull(a, b)",
        lambda x, a, b: a / b * (x / b) ** (a - 1) * exp(-((x / b) ** a)),
        lambda x, a, b: 1 - exp(-((x / b) ** a)),
        lambda a, b: stats.weibull_min(a, 0, b),
        {(1.5, 2): [1, 4, 1e-40, 150], (0.4, 1): [0.1]},
    )
    scalar(
        "log_logistic(a, b)",
        lambda x, a, b: a / b * (x / b) ** (a - 1) / (1 + (x / b) ** a) ** 2,
        lambda x, a, b: 1 / (1 + (x / b) ** -a),
        lambda a, b: stats.fisk(a, 0, b),
        {(2.5, 2): [1.5, 2, 5, 1e-40, 1e30], (0.4, 1): [0.1], (300, 1): [0.05, 20]},
    )
    pareto = (lambda x, a, b: b * a**b / x ** (b + 1), lambda x, a, b: 1 - (a / x) ** b)
    scalar("pareto(a, b)", *pareto, lambda a, b: stats.pareto(b, 0, a), {(2, 3): [2.5, 2.0001, 1e40]})


def bounded():
    scalar(
        "beta(a, b)",
        lambda x, a, b: x ** (a - 1) * (1 - x) ** (b - 1) / mp.beta(a, b),
        lambda x, a, b: beta_cdf(a, b, x),
        stats.beta,
        {(2, 3.5): [0.3, 0.8, 1e-100, 0.9999], (0.01, 0.02): [1e-50, 0.6], (400, 300): [0.1, 0.57, 0.9]},
    )
    scalar(
        "beta_proportion(a, b)",
        lambda x, a, b: x ** (a * b - 1) * (1 - x) ** ((1 - a) * b - 1) / mp.beta(a * b, (1 - a) * b),
        lambda x, a, b: beta_cdf(a * b, (1 - a) * b, x),
        lambda a, b: stats.beta(a * b, (1 - a) * b),
        {(0.3, 7): [0.25, 0.7, 1e-40], (0.9, 300): [0.5, 0.91]},
    )
    uniform = (lambda x, a, b: 1 / (b - a), lambda x, a, b: (x - a) / (b - a))
    scalar("uniform(a, b)", *uniform, lambda a, b: stats.uniform(a, b - a), {(-1, 3): [0.5, 2.999]})
    scalar("circular(a, b)", *uniform, lambda a, b: stats.uniform(a, b - a), {(-1, 3): [0.5, 2.999]})
    log_uniform = (lambda x, a, b: 1 / (x * log(b / a)), lambda x, a, b: log(x / a) / log(b / a))
    scalar("log_uniform(a, b)", *log_uniform, stats.loguniform, {(0.1, 50): [2, 49], (1e-30, 1e30): [1e-20]})

    def von_mises(x, a, b):
        return exp(b * mp.cos(x - a)) / (2 * pi * mp.besseli(0, b))

    cases = {(0, 2): [0.5, -3], (2.5, 4): [-2.5, 3], (0.5, 200): [0.55, -1, 2]}
    scalar(
        "von_mises(a, b)", von_mises, integrated(von_mises, -pi, pi), lambda a, b: stats.vonmises(b, a), cases
    )


def discrete():
    def binomial(x, n, p):
        return mp.binomial(n, x) * p**x * (1 - p) ** (n - x)

    def poisson(x, rate):
        return rate**x * exp(-rate) / mp.factorial(x)

    def among(probabilities):
        def peer(*arguments):
            masses = [float(mass) for mass in probabilities(*arguments)]
            return stats.rv_discrete(values=(range(1, len(masses) + 1), masses))

        return (lambda x, *arguments: probabilities(*arguments)[int(x) - 1]), 1, peer

    def expit(x):
        return float(logistic(x))

    count("bernoulli(a)", lambda x, a: binomial(x, 1, a), 0, stats.bernoulli, {(0.3,): [0], (1e-30,): [0]})
    cases = {(0.5,): [0], (800,): [0], (-800,): [0]}
    count(
        "bernoulli(logit = a)",
        lambda x, a: binomial(x, 1, logistic(a)),
        0,
        lambda a: stats.bernoulli(expit(a)),
        cases,
    )
    count(
        "binomial(a, b)", binomial, 0, stats.binom, {(12, 0.3): [3, 0, 11], (900, 0.6): [20, 541, 880]}, "xa"
    )
    count(
        "binomial(a, logit = b)",
        lambda x, a, b: binomial(x, a, logistic(b)),
        0,
        lambda a, b: stats.binom(a, expit(b)),
        {(70, 0.5): [42], (10, 60): [3]},
        "xa",
    )
    count(
        "beta_binomial(a, b, c)",
        lambda x, a, b, c: mp.binomial(a, x) * mp.beta(x + b, a - x + c) / mp.beta(b, c),
        0,
        stats.betabinom,
        {(20, 2, 3.5): [6, 0, 19], (200, 300, 0.5): [5], (10, 1e12, 2e12): [3]},
        "xa",
    )
    count("poisson(a)", poisson, 0, stats.poisson, {(3.5,): [3, 0, 150], (400,): [10, 395, 700]})
    count(
        "poisson(log_rate = a)",
        lambda x, a: poisson(x, exp(a)),
        0,
        lambda a: stats.poisson(math.exp(a)),
        {(4,): [55], (-300,): [1]},
    )
    count(
        "negative_binomial(a, b)",
        lambda x, a, b: mp.binomial(x + b - 1, x) * (a / (a + b)) ** x * (b / (a + b)) ** b,
        0,
        lambda a, b: stats.nbinom(b, b / (a + b)),
        {(5, 2.5): [4, 0, 300], (3, 6e16): [2, 30], (50, 0.01): [1]},
    )
    count(
        "geometric(a)",
        lambda x, a: a * (1 - a) ** (x - 1),
        1,
        stats.geom,
        {(0.2,): [3, 1, 500], (1e-20,): [2]},
    )
    cases = {(-2, 5): [1, -2, 4]}
    count(
        "discrete_uniform(a, b)",
        lambda x, a, b: 1 / (b - a + 1),
        -2,
        lambda a, b: stats.randint(a, b + 1),
        cases,
        "xab",
    )
    count("categorical([a, b, 1 - a - b])", *among(lambda a, b: [a, b, 1 - a - b]), {(0.2, 0.5): [2, 1]})
    softmax = among(lambda a, b: [exp(value) / (exp(a) + exp(b) + 1) for value in (a, b, 0)])
    count("categorical(logit = [a, b, 0])", *softmax, {(0.2, 0.5): [2, 1], (-500, 300): [1, 2]})
    ratings = among(lambda a, b, c: [logistic(b - a), logistic(c - a) - logistic(b - a), logistic(a - c)])
    count(
        "ordered_logistic(a, [b, c])",
        *ratings,
        {(0.5, -1, 1.5): [2, 1], (200, -1, 1): [2], (-200, -1, 1): [2]},
    )

    ratings = among(lambda a, b, c: [ncdf(b - a), ncdf(c - a) - ncdf(b - a), ncdf(a - c)])
    cases = {(0.5, -1, 1.5): [2, 1], (0, -1, 1): [2], (40, -1, 1): [2, 1], (-40, -1, 1): [2]}
    count("ordered_probit(a, [b, c])", *ratings, cases)
    count(
        "hypergeometric(a, b, c)",
        lambda x, a, b, c: mp.binomial(b, x) * mp.binomial(c, a - x) / mp.binomial(b + c, a),
        0,
        lambda a, b, c: stats.hypergeom(b + c, b, a),
        {(12, 20, 30): [5, 0, 11], (9, 8, 3): [6, 7], (500, 700, 900): [30, 219, 400]},
        "xabc",
    )

    def inflated(x, a, b):
        return b * (x == 0) + (1 - b) * poisson(x, a)

    def hurdle(x, a, b):
        return b if x == 0 else (1 - b) * poisson(x, a) / (1 - exp(-a))

    def with_zeros(chance, masses):
        return stats.rv_discrete(values=(range(80), chance * (np.arange(80) == 0) + (1 - chance) * masses))

    def counts(rate):
        return stats.poisson(rate).pmf(range(80))

    cases = {(3.5, 0.3): [3, 0, 1, 60], (200, 1e-90): [0, 5, 210], (1e-12, 0.5): [0, 1, 2]}
    count("zero_inflated(poisson(a), b)", inflated, 0, lambda a, b: with_zeros(b, counts(a)), cases)
    count(
        "hurdle(poisson(a), logit = b)",
        lambda x, a, b: hurdle(x, a, logistic(b)),
        0,
        lambda a, b: with_zeros(expit(b), np.r_[0, counts(a)[1:]] / stats.poisson(a).sf(0)),
        {(1.5, -1): [2, 0, 1, 60], (200, -210): [0, 5, 210], (1e-5, 0.5): [0, 1, 2]},
    )


class Folded:
    """The absolute value of a SciPy distribution that is symmetric about 0."""

    def __init__(self, whole):
        self.logpdf = lambda x: math.log(2) + whole.logpdf(x)
        self.logcdf = lambda x: math.log(2 * whole.cdf(x) - 1)


def joint(call, value, shape, peer, at, mean, variance):
    """`call` and `value` are written in the names of `at`; `peer` takes them in that order."""
    point = list(at.values())
    entry = {"at": point, "log_density": [float(peer(*point)), *slopes(peer, point, range(len(at)), 1e-5)]}
    moments = {"means": np.ravel(mean).tolist(), "sds": np.sqrt(np.ravel(variance)).tolist()}
    ROWS.append(
        {"call": call, "value": value, "shape": shape, "names": list(at), "whole": "", "points": [entry]}
        | moments
    )


def lkj_log_density(eta, r, s):
    """In three dimensions; the normaliser is equation 16 of Lewandowski, Kurowicka and Joe (2009)."""
    shapes = {k: eta + (2 - k) / 2 for k in (1, 2)}
    normaliser = mp.fprod(
        (2 ** (2 * shape - 1) * mp.beta(shape, shape)) ** (3 - k) for k, shape in shapes.items()
    )
    return float((eta - 1) * log(np.linalg.det([[1, r, s], [r, 1, 0.1], [s, 0.1, 1]])) - log(normaliser))


def multivariate():
    def matrix(b, c):
        return np.array([[b, c], [c, 1.5]])

    at = {"a": 1, "b": 2, "c": 0.6, "x": 0.3}
    root = np.tril
    forms = {
        "[[b, c], [c, 1.5]]": matrix,
        "precision = [[b, c], [c, 1.5]]": lambda b, c: np.linalg.inv(matrix(b, c)),
        "cholesky = [[b, 0], [c, 1.5]]": lambda b, c: root(matrix(b, c)) @ root(matrix(b, c)).T,
    }
    for text, covariance in forms.items():

        def normal(a, b, c, x, covariance=covariance):
            return stats.multivariate_normal([a, -1], covariance(b, c)).logpdf([x, 2])

        joint(
            f"multi_normal([a, -1], {text})", "[x, 2]", "2", normal, at, [1, -1], np.diag(covariance(2, 0.6))
        )
    joint(
        "multi_student_t(d, [a, -1], [[b, c], [c, 1.5]])",
        "[x, 2]",
        "2",
        lambda a, b, c, x, d: stats.multivariate_t([a, -1], matrix(b, c), d).logpdf([x, 2]),
        at | {"d": 9},
        [1, -1],
        np.array([2, 1.5]) * 9 / 7,
    )
    joint(
        "dirichlet([a, b, 3])",
        "[x, 0.5, 0.5 - x]",
        "3",
        lambda a, b, x: stats.dirichlet([a, b, 3]).logpdf([x, 0.5, 0.5 - x]),
        {"a": 0.8, "b": 2, "x": 0.2},
        stats.dirichlet([0.8, 2, 3]).mean(),
        stats.dirichlet([0.8, 2, 3]).var(),
    )
    counts = stats.multinomial(9, [0.2, 0.5, 0.3])
    joint(
        "multinomial(9, [a, b, 1 - a - b])",
        "[3, 0, 6]",
        "3",
        lambda a, b: stats.multinomial(9, [a, b, 1 - a - b]).logpmf([3, 0, 6]),
        {"a": 0.2, "b": 0.5},
        counts.mean(),
        np.diag(counts.cov()),
    )
    spread = stats.dirichlet([0.8, 2, 3])
    joint(
        "dirichlet_multinomial(9, [a, b, 3])",
        "[3, 0, 6]",
        "3",
        # The probability is the ratio of prior to posterior density, times the likelihood, at any point.
        lambda a, b: (
            counts.logpmf([3, 0, 6])
            + stats.dirichlet([a, b, 3]).logpdf(counts.p)
            - stats.dirichlet([a + 3, b, 9]).logpdf(counts.p)
        ),
        {"a": 0.8, "b": 2},
        9 * spread.mean(),
        9 * (9 + 5.8) * spread.var(),
    )
    for name, family in (("wishart", stats.wishart), ("inverse_wishart", stats.invwishart)):
        joint(
            f"{name}(a, [[b, c], [c, 1.5]])",
            "[[3, x], [x, 1]]",
            "2, 2",
            lambda a, b, c, x, family=family: family(a, matrix(b, c)).logpdf([[3, x], [x, 1]]),
            at | {"a": 14.5},
            family(14.5, matrix(2, 0.6)).mean(),
            family(14.5, matrix(2, 0.6)).var(),
        )
    # Each correlation is a beta(eta + 1/2, eta + 1/2) stretched over (-1, 1).
    value = "[[1, x, b], [x, 1, 0.1], [b, 0.1, 1]]"
    joint(
        "lkj(a)",
        value,
        "3, 3",
        lkj_log_density,
        {"a": 2.5, "x": 0.3, "b": -0.4},
        np.eye(3),
        (1 - np.eye(3)) / 7,
    )

    def lkj_of_root(a, x, b):
        """By a change of variables from the correlations x, b and x b + c sqrt(1 - x^2), which is 0.1."""
        return lkj_log_density(a, x, b) + math.log(1 - x * x) / 2

    below = "(0.1 - x * b) / sqrt(1 - x^2)"
    value = f"[[1, 0, 0], [x, sqrt(1 - x^2), 0], [b, {below}, sqrt(1 - b^2 - ({below})^2)]]"
    # Row i is a point on a sphere, whose squared elements are Dirichlet.
    second, third = (stats.beta(*shapes).expect(np.sqrt) for shapes in ((3, 0.5), (2.5, 1)))
    means = np.diag([1, second, third])
    squares = np.array([[7, 0, 0], [1, 6, 0], [1, 1, 5]]) / 7
    joint(
        "lkj_cholesky(a)",
        value,
        "3, 3",
        lkj_of_root,
        {"a": 2.5, "x": 0.3, "b": -0.4},
        means,
        squares - means**2,
    )


def sums_to_zero():
    def singular(call, value, precision, point):
        covariance = np.linalg.pinv(precision)

        def peer(a, x):
            return stats.multivariate_normal(cov=a * a * covariance, allow_singular=True).logpdf(point(x))

        size = len(precision)
        joint(
            call, value, str(size), peer, {"a": 1.5, "x": 0.3}, np.zeros(size), 1.5**2 * np.diag(covariance)
        )

    singular("sum_to_zero_normal(a)", "[x, 1, -1 - x]", np.eye(3) - 1 / 3, lambda x: [x, 1, -1 - x])
    path = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
    singular("icar([1, 2], [2, 3], a)", "[x, 1, -1 - x]", path, lambda x: [x, 1, -1 - x])


if __name__ == "__main__":
    for group in (real_line, extremes, positive, bounded, discrete, multivariate, sums_to_zero):
        group()
    print("[\n" + ",\n".join(json.dumps(row, allow_nan=False) for row in ROWS) + "\n]")
