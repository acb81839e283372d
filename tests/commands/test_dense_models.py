"""The shortcuts for matrices and for many statements give the density and the gradient that SciPy does."""

import json

import numpy as np
import pytest
from scipy import special, stats


def assert_gradient(reckon, text, data, values_at, log_density, position):
    """`log_density` takes the coordinates, and `values_at` turns them into parameters."""
    files = [
        reckon.write("m.model", text),
        reckon.write("m.json", json.dumps(data, default=np.ndarray.tolist)),
    ]
    words = [f"{name}={json.dumps(np.asarray(x).tolist())}" for name, x in values_at(position).items()]
    gradient = np.array(list(reckon.json("eval", *files, "--at", *words)["gradient"].values()))
    for direction in np.random.default_rng(2).normal(size=(3, len(position))):
        rise = log_density(position + 1e-5 * direction) - log_density(position - 1e-5 * direction)
        assert gradient @ direction == pytest.approx(rise / 2e-5, rel=1e-5, abs=1e-5)
    return files


def correlation_from(u, size):
    """The matrix, and the log of lkj(2) times the Jacobian, up to a constant."""
    partial = np.eye(size)
    rows, columns = np.tril_indices(size, -1)
    partial[rows, columns] = np.tanh(u)
    left = np.cumprod(np.sqrt(1 - np.tril(partial, -1) ** 2), axis=1)
    root = partial * np.c_[np.ones(size), left[:, :-1]]
    matrix = root @ root.T
    return matrix, np.linalg.slogdet(matrix)[1] - (size - columns) @ np.log(np.cosh(u))


def normal_rows(residuals, covariance):
    return stats.multivariate_normal(cov=covariance).logpdf(residuals).sum()


GROUP = np.arange(60) % 2

# A likelihood, and the same from the data y and x, the vectors m and b, and the covariance.
LIKELIHOODS = {
    "y ~ multi_normal(0, diagonal(s) @ R @ diagonal(s))": lambda y, x, m, b, C: normal_rows(y, C),
    "let S = diagonal(s)\ny ~ multi_normal(m, 2 * S @ (R @ S))": lambda y, x, m, b, C: normal_rows(
        y - m, 2 * C
    ),
    "let C[i in 1:D, j in 1:D] = s[i] * s[j] * R[j, i]\ny[n in 2:N] ~ multi_normal(m + x[n] * b, C)": (
        lambda y, x, m, b, C: normal_rows((y - m - np.outer(x, b))[1:], C)
    ),
    "y[n in 1:N] ~ multi_normal(if mod(n, 2) == 0 then m else b, cholesky = cholesky(diagonal(s) @ R @ diagonal(s)))": (
        lambda y, x, m, b, C: normal_rows(y - np.array([b, m])[GROUP], C)
    ),
    "y[n in 1:N] ~ multi_normal(exp(x[n] * m), diagonal(s) @ R @ diagonal(s) + identity(D))": (
        lambda y, x, m, b, C: normal_rows(y - np.exp(np.outer(x, m)), C + np.eye(len(C)))
    ),
    "y ~ multi_student_t(5, m, diagonal(s) @ R @ diagonal(s))": (
        lambda y, x, m, b, C: stats.multivariate_t(m, C, df=5).logpdf(y).sum()
    ),
    "y ~ multi_normal(m, precision = diagonal(s) @ R @ diagonal(s))": (
        lambda y, x, m, b, C: normal_rows(y - m, np.linalg.inv(C))
    ),
}


@pytest.mark.parametrize(("size", "likelihood"), [(size, each) for size in (3, 12) for each in LIKELIHOODS])
def test_rows_with_correlations_and_scales_of_either_sign(reckon, size, likelihood):
    text = "data y: real[N, D]\ndata x: real[N]\nparam R[D, D] ~ lkj(2)\n"
    text += "".join(f"param {name}[D] ~ normal(0, 1)\n" for name in "smb") + likelihood
    random = np.random.default_rng(size)
    y, x = random.normal(size=(60, size)), random.normal(size=60)

    def values_at(position):
        s, m, b = position[-3 * size :].reshape(3, size)
        return {"R": correlation_from(position[: -3 * size], size)[0], "s": s, "m": m, "b": b}

    def log_density(position):
        matrix, s, m, b = values_at(position).values()
        prior = correlation_from(position[: -3 * size], size)[1] - 0.5 * (s @ s + m @ m + b @ b)
        return prior + LIKELIHOODS[likelihood](y, x, m, b, np.outer(s, s) * matrix)

    position = random.normal(0, 0.3, size * (size + 5) // 2)
    position[0] = 0
    position[-3 * size : -2 * size] += np.where(np.arange(size) % 3 == 1, -1.5, 1.5)
    assert_gradient(reckon, text, {"y": y, "x": x}, values_at, log_density, position)


def test_a_covariance_from_many_rows_has_the_conjugate_mean(reckon):
    y = 1e6 + np.random.default_rng(3).normal(size=(40, 11))
    text = "data y: real[N, D]\nparam S[D, D] ~ inverse_wishart(15, identity(D))\ny ~ multi_normal(1e6, S)"
    files = [reckon.write("m.model", text), reckon.write("m.json", json.dumps({"y": y.tolist()}))]
    found = reckon.json("run", *files, "--method", "nuts", "--seed", 1)["variables"]
    expected = (np.eye(11) + (y - 1e6).T @ (y - 1e6)) / (15 + 40 - 11 - 1)
    for i, j in [(1, 1), (11, 11), (2, 7), (11, 1)]:
        summary = found[f"S[{i},{j}]"]
        assert summary["mean"] == pytest.approx(expected[i - 1, j - 1], abs=4 * summary["mcse"])


@pytest.mark.parametrize("order", [np.sort, np.asarray])
@pytest.mark.parametrize(
    "likelihood",
    [
        "y ~ multi_normal(0, K)",
        "y ~ multi_normal(0, cholesky = cholesky(K))",
        "factor -0.5 * (y @ solve(K, y) + log_determinant(K))",
    ],
)
def test_a_process_whose_covariance_decays(reckon, likelihood, order):
    text = """data x: real[N]\ndata y: real[N]\nparam p[3] ~ lognormal(0, 1)
        let K[i in 1:N, j in 1:N] = p[1] * exp(-((x[i] - x[j]) / p[2])^2) + (if i == j then p[3] else 0)\n"""
    random = np.random.default_rng(4)
    x, y = order(random.uniform(0, 30, 150)), random.normal(size=150)

    def log_density(u):
        size, length, noise = np.exp(u)
        covariance = size * np.exp(-((np.subtract.outer(x, x) / length) ** 2)) + noise * np.eye(150)
        return normal_rows(y, covariance) - 0.5 * u @ u

    position = np.array([0.3, 0.1, -1])
    assert_gradient(
        reckon, text + likelihood, {"x": x, "y": y}, lambda u: {"p": np.exp(u)}, log_density, position
    )


def test_like_statements_become_a_loop(reckon):
    count = 70
    random = np.random.default_rng(5)
    slopes, y, parents = (
        random.normal(size=count),
        random.normal(size=count),
        random.integers(0, count, count),
    )
    text = "data y: real[N]\nparam spread ~ lognormal(0, 1)\n"
    text += "".join(
        f"param x{k} ~ normal({f'{slopes[k]} * x{k - 1}' if k else 0}, spread)\n" for k in range(count)
    )
    text += "param between[2] ~ normal(0, 1)\n"
    text += "".join(f"param p{k} ~ beta({k + 2}, 3)\n" for k in range(count))
    text += "".join(f"y[{k + 1}] ~ student_t({k % 2 + 4}, x{parents[k]}, p{k})\n" for k in range(count))

    def values_at(u):
        values = {"spread": np.exp(u[0]), "between": u[count + 1 : count + 3]}
        values |= {f"x{k}": u[k + 1] for k in range(count)}
        return values | {f"p{k}": special.expit(u[count + 3 + k]) for k in range(count)}

    def log_density(u):
        x, between, p = u[1 : count + 1], u[count + 1 : count + 3], special.expit(u[count + 3 :])
        steps = stats.norm(slopes * np.r_[0, x[:-1]], np.exp(u[0])).logpdf(x)
        shares = stats.beta(np.arange(count) + 3, 4).logpdf(p)
        rows = stats.t(np.arange(count) % 2 + 4, x[parents], p).logpdf(y)
        return (steps + shares + rows).sum() - 0.5 * (u[0] ** 2 + between @ between)

    files = assert_gradient(reckon, text, {"y": y}, values_at, log_density, random.normal(size=2 * count + 3))
    assert len(reckon("emit", *files, "--stage", "optimized").stdout.splitlines()) < 2 * count


def test_many_normal_scalars_are_one_block(reckon):
    count = 40
    y = np.random.default_rng(6).normal(size=count)
    text = "param x0 ~ normal(0, 1)\n"
    text += "".join(f"param x{k} ~ normal(0.5 * x{k - 1}, 1)\n" for k in range(1, count))
    text += "data y: real[N]\n" + "".join(f"y[{k + 1}] ~ normal(x{k}, 1)\n" for k in range(count))
    files = [reckon.write("m.model", text), reckon.write("m.json", json.dumps({"y": y.tolist()}))]
    found = reckon.json("run", *files, "--method", "gibbs", "--seed", 1)
    assert "and 29 more" in found["plan"]["x0"]["reason"]
    steps = np.eye(count) - 0.5 * np.eye(count, k=-1)
    for k, expected in enumerate(np.linalg.solve(steps.T @ steps + np.eye(count), y)):
        summary = found["variables"][f"x{k}"]
        assert summary["mean"] == pytest.approx(expected, abs=4 * summary["mcse"])
