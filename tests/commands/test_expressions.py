"""Expressions and densities against NumPy and SciPy, and their gradients against differences of those."""

import numpy as np
import pytest
from scipy import special, stats

POINT = np.array([0.7, -0.4, 1.3])
A = np.array([[2.0, 0.5, 0.1], [0.5, 1.5, -0.3], [0.1, -0.3, 1.0]])
Y = np.array([[0.5, 1.5, -1.0], [2.0, 0.25, 0.75]])
PRELUDE = f"""
data A: real[3, 3] = {A.tolist()}
data Y: real[2, 3] = {Y.tolist()}
data g: int[4] = [3, 1, 1, 2]
data k: int[3] = [0, 2, 5]
data t: real[3] = [0.5, 2, 3]
param x[3] ~ flat()
"""
G = np.array([2, 0, 0, 1])
K = np.array([0, 2, 5])
T = np.array([0.5, 2, 3])
norm = stats.norm


def spd(x):
    return A + np.outer(x, x)


def big(x):
    return np.sin(np.arange(1, 26)[:, None] * x[0] + np.arange(1, 26) ** 2 * x[1])


def smooth(values, weight):
    level = values[0]
    for value in values[1:]:
        level = weight * value + (1 - weight) * level
    return level


def truncated(law, values, lower, upper):
    return np.sum(law.logpdf(values) - np.log(law.cdf(upper) - law.cdf(lower)))


SPD = "let S = A + [x[i] * x[j] for i in 1:3, j in 1:3]\n"
MODELS = {
    "factor -x[1]^2 + 2^-x[2] - x[3] / 2 * 3": lambda x: -x[0] ** 2 + 2 ** -x[1] - x[2] * 1.5,
    "factor x[1] * (div(-7, 2) + 10 * mod(-7, 2) + 100 * (7 div 2))": lambda x: x[0] * 306,
    "factor x * (x > 0 and not x > 1 or x == 5)": lambda x: x[0],
    "factor if x > 0 then sqrt(x) else [1, 2, 3] * x": lambda x: x[0] ** 0.5 + 2 * x[1] + x[2] ** 0.5,
    "factor x[g] * (1:4)": lambda x: x[G] @ [1, 2, 3, 4],
    "factor A[g, g] * x[1] + sum(A[2:3, :] @ x)": lambda x: A[np.ix_(G, G)].sum() * x[0] + 16 * (A[1:] @ x).sum(),
    "factor sum(x[3:2]) + prod(x) + size(Y) + size(Y, 2)": lambda x: x.prod() + 5,
    "factor sum(x - mean(x)) + sd(x) + variance(x[i]^2 for i in 1:3)": lambda x: x.std(ddof=1) + (x**2).var(ddof=1),
    "factor min(x) + 2 * max(x) + sum(max(x, 0)) + log_sum_exp(x)": lambda x: (
        x[1] + 3 * x[2] + x[0] + special.logsumexp(x)
    ),
    "factor sum(x[i] * x[j] for i in 1:3, j in 1:i)": lambda x: np.tril(np.outer(x, x)).sum(),
    "factor sum(Y[i] * x for i in 1:2)[2]": lambda x: Y[:, 1].sum() * x[1],
    "factor [x[1:i] @ x[4 - i:3] for i in 1:3]": lambda x: x[0] * x[2] + x[:2] @ x[1:] + x @ x,
    "factor [i * x[i] for i in 2:3] @ [1, 10]": lambda x: 2 * x[1] + 30 * x[2],
    "factor [x, [1, 2, 3], x^2][g] @ x": lambda x: (np.array([x, [1, 2, 3], x**2])[G] @ x).sum(),
    "factor cumulative_sum(x)^2 + softmax(x) * t + sort(x) * t": lambda x: (
        (x.cumsum() ** 2).sum() + special.softmax(x) @ T + np.sort(x) @ T
    ),
    "factor x @ transpose(Y) @ Y @ diagonal(x) @ diagonal(A + identity(3))": lambda x: (
        x @ Y.T @ Y @ np.diag(x) @ (np.diag(A) + 1)
    ),
    "let B = [sin(i * x[1] + j^2 * x[2]) for i in 1:25, j in 1:25]\nfactor (B @ B)[2]": lambda x: (
        (big(x) @ big(x))[1].sum()
    ),
    SPD + "factor cholesky(S) + inverse(S)": lambda x: (np.linalg.cholesky(spd(x)) + np.linalg.inv(spd(x))).sum(),
    SPD + "factor sum(solve(S, x)) + log_determinant(S)": lambda x: (
        np.linalg.solve(spd(x), x).sum() + np.linalg.slogdet(spd(x))[1]
    ),
    "factor [log_determinant(A * exp(x[i])) for i in 1:3]": lambda x: 3 * np.linalg.slogdet(A)[1] + 3 * x.sum(),
    "factor interpolate(2 * x, [0, 1, 1.5, 2, 2.5], [1, x[1], 3, 0, x[2]])": lambda x: np.interp(
        2 * x, [0, 1, 1.5, 2, 2.5], [1, x[0], 3, 0, x[1]]
    ).sum(),
    # Recurrences.
    "let v[i in 1:4] = if i == 1 then x else A @ v[i - 1]\nfactor v[4]": lambda x: (A @ A @ A @ x).sum(),
    "let v[i in 1:3] = x[i] + sum(v[1:i - 1])\nfactor v[3]": lambda x: x[2] + x[1] + 2 * x[0],
    "let f[i in 1:9] = if i < 3 then 1 else f[i - 1] + f[i - 2]\nfactor x[f[4]] * f[9]": lambda x: 34 * x[2],
    """let p[i in 1:3, j in 1:3] = x[j] + (if i > 1 then p[i - 1, j] else 0) + (if j > 1 then p[i, j - 1] else 0)
       factor p[3, 3]^2""": lambda x: (6 * x[0] + 6 * x[1] + 3 * x[2] + 4 * x[0]) ** 2,
    """function smooth(values, weight) = {
         let level[i in 1:size(values)] = if i == 1 then values[1] else weight * values[i] + (1 - weight) * level[i - 1]
         level[size(values)]
       }
       factor [smooth(Y[i], weight = x[i]) for i in 1:2]""": lambda x: smooth(Y[0], x[0]) + smooth(Y[1], x[1]),
    """function step(A, v) = { let w = A @ v; w / sum(w) }
       let v[i in 1:3] = if i == 1 then x else step(A, v[i - 1]) * x[1]
       factor v[3, 1]""": lambda x: (A @ A @ x)[0] / (A @ A @ x).sum() * x[0],
    """for i in 1:2 {
         let before = if i == 1 then 1 else total[i - 1]
         for j in 1:3 { let cell[i, j] = before * x[j] + Y[i, j] }
         let total[i] = sum(cell[i])
       }
       factor total[2]""": lambda x: (x.sum() + Y[0].sum()) * x.sum() + Y[1].sum(),
    "for i in 1:2 { for j in 1:i + 1 { Y[i, j] ~ normal(x[j], i) } }": lambda x: (
        norm.logpdf(Y[0, :2], x[:2]).sum() + norm.logpdf(Y[1], x, 2).sum()
    ),
    """for i in 1:2 {
         for j in 1:3 { let row[j] = Y[i, j] * x[j] + (if j > 1 then row[j - 1] else if i > 1 then last[i - 1] else 0) }
         let last[i] = row[3]
       }
       factor last[2]^2""": lambda x: (Y @ x).sum() ** 2,
    """for i in 1:2 { for j in 1:3 { let turned[j, i] = Y[i, j] * exp(x[j]); let both[2, i, j] = turned[j, i] } }
       factor turned @ [1, 10] + both[2, 1]""": lambda x: (2 * Y[0] + 10 * Y[1]) @ np.exp(x),
    # Arrays of draws.
    "Y[i in 1:2] ~ normal(x, i)": lambda x: norm.logpdf(Y, x, [[1], [2]]).sum(),
    "Y[:, 2] ~ normal(x[1:2], 1)": lambda x: norm.logpdf(Y[:, 1], x[:2]).sum(),
    SPD + "Y ~ multi_normal(x, S)": lambda x: stats.multivariate_normal(x, spd(x)).logpdf(Y).sum(),
    SPD + "Y ~ multi_normal(x[1], cholesky = cholesky(S))": lambda x: (
        stats.multivariate_normal([x[0]] * 3, spd(x)).logpdf(Y).sum()
    ),
    SPD + "Y ~ multi_student_t(4, [x, -x], [S, A])": lambda x: (
        stats.multivariate_t(x, spd(x), 4).logpdf(Y[0]) + stats.multivariate_t(-x, A, 4).logpdf(Y[1])
    ),
    "g ~ categorical(logit = x)": lambda x: np.log(special.softmax(x))[G].sum(),
    "factor log_density(normal(x, 1), 2) * t": lambda x: norm.logpdf(2, x) @ T,
    "factor quantile(normal(x, 2), 0.9) + log_cdf(poisson(exp(x)), 1.5)": lambda x: (
        norm.ppf(0.9, x, 2) + stats.poisson.logcdf(1, np.exp(x))
    ).sum(),
    "factor exp(log_cdf(exponential(2), x)) + exp(log_density(uniform(0, 1), t))": lambda x: (
        stats.expon.cdf(x, scale=0.5).sum() + 1
    ),
    # Combinations.
    "t ~ truncated(normal(x, 1), x[2], [1, inf, 4])": lambda x: truncated(norm(x), T, x[1], [1, np.inf, 4]),
    "t ~ truncated(gamma(exp(x), 1), upper = 5)": lambda x: truncated(stats.gamma(np.exp(x)), T, 0, 5),
    "k[2:3] ~ truncated(poisson(exp(x[1])), 1.5, 6)": lambda x: (
        stats.poisson.logpmf(K[1:], np.exp(x[0])).sum()
        - 2 * np.log(stats.poisson.pmf(range(2, 7), np.exp(x[0])).sum())
    ),
    "factor log_cdf(truncated(normal(x[1], 1), 0, 4), t)": lambda x: (
        stats.truncnorm(-x[0], 4 - x[0], x[0]).logcdf(T).sum()
    ),
    "t ~ censored(normal(x, 1), 0.5, 3)": lambda x: norm.logcdf(0.5, x[0]) + norm.logpdf(2, x[1]) + norm.logsf(3, x[2]),
    "k ~ censored(poisson(exp(x)), upper = 5)": lambda x: (
        stats.poisson.logpmf(K[:2], np.exp(x[:2])).sum() + stats.poisson.logsf(4, np.exp(x[2]))
    ),
    "t ~ ordered(normal(x[1], 2))": lambda x: np.log(6) + norm.logpdf(T, x[0], 2).sum(),
    "t ~ mixture(softmax(x), normal(x, [1, 2, 3]))": lambda x: np.log(
        norm.pdf(T[:, None], x, [1, 2, 3]) @ special.softmax(x)
    ).sum(),
    "t ~ mixture([0.25, 0.75], normal(transpose(Y) * x[1], 1))": lambda x: np.log(
        norm.pdf(T[:, None], Y.T * x[0]) @ [0.25, 0.75]
    ).sum(),
    "t ~ mixture([x[1], 1 - x[1]], uniform(0, 1), normal(x, 1))": lambda x: np.log(
        x[0] * (T < 1) + (1 - x[0]) * norm.pdf(T, x)
    ).sum(),
    "Y ~ mixture([0.5, 0.5], multi_normal([x, -x], A))": lambda x: np.log(
        (stats.multivariate_normal(x, A).pdf(Y) + stats.multivariate_normal(-x, A).pdf(Y)) / 2
    ).sum(),
    "t ~ truncated(mixture([0.5, 0.5], normal(x[1:2], 1)), lower = 0)": lambda x: (
        np.log(norm.pdf(T[:, None], x[:2]).sum(1) / norm.sf(0, x[:2]).sum()).sum()
    ),
    "t ~ if k > 0 then normal(x, 1) else exponential(x[1])": lambda x: (
        np.log(x[0]) - x[0] * T[0] + norm.logpdf(T[1:], x[1:]).sum()
    ),
}


@pytest.mark.parametrize("text", MODELS, ids=lambda text: " ".join(text.split())[-50:])
def test_value_and_gradient(reckon, text):
    reference = MODELS[text]
    result = reckon.json("eval", reckon.write("m.model", PRELUDE + text), "--at", f"x={POINT.tolist()}")
    assert result["log_likelihood"] == pytest.approx(reference(POINT), rel=1e-10)

    def slope(step):
        near, far = (reference(POINT + n * step) - reference(POINT - n * step) for n in (1, 2))
        return (8 * near - far) / (12 * step.sum())

    slopes = [slope(step) for step in 1e-6 * np.eye(3)]
    assert list(result["gradient"].values()) == pytest.approx(slopes, rel=1e-7, abs=1e-7)
