"""The models in PyMC. Each function takes the data and runs inside a `pm.Model`."""

from types import SimpleNamespace as Data
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

ORDERED = pm.distributions.transforms.ordered


def eight_schools(data: Data) -> None:
    mu = pm.Normal("mu", 0, 5)
    tau = pm.HalfCauchy("tau", 5)
    theta = pm.Deterministic("theta", mu + tau * pm.Normal("z", shape=data.J))
    pm.Normal("y", theta, data.sigma, observed=data.y)


def kidiq(data: Data) -> None:
    beta = pm.Flat("beta", shape=2)
    pm.Normal("y", beta[0] + beta[1] * data.mom_iq, pm.HalfCauchy("sigma", 2.5), observed=data.kid_score)


def diamonds(data: Data) -> None:
    centred = data.X[:, 1:] - data.X[:, 1:].mean(axis=0)
    b = pm.Normal("b", shape=data.K - 1)
    intercept = pm.StudentT("Intercept", nu=3, mu=8, sigma=10)
    pm.Normal("y", intercept + pt.dot(centred, b), pm.HalfStudentT("sigma", nu=3, sigma=10), observed=data.Y)


def radon_given_scales(data: Data, between: Any, within: Any) -> None:
    beta = pm.Normal("beta", 0, 10, shape=2)
    alpha = pm.Normal("alpha", pm.Normal("mu", 0, 10), between, shape=data.J)
    mean = alpha[data.county_idx - 1] + beta[0] * data.log_uppm + beta[1] * data.floor_measure
    pm.Normal("y", mean, within, observed=data.log_radon)


def radon(data: Data) -> None:
    radon_given_scales(data, pm.HalfNormal("tau"), pm.HalfNormal("sigma"))


def radon_conjugate(data: Data) -> None:
    radon_given_scales(data, pm.Gamma("between", 1, 1) ** -0.5, pm.Gamma("within", 1, 1) ** -0.5)


def wells(data: Data) -> None:
    predictors = np.column_stack([data.dist / 100, data.arsenic, data.educ / 4])
    beta = pm.Normal("beta", 0, 2.5, shape=3)
    logit = pm.Normal("alpha", 0, 2.5) + pt.dot(predictors - predictors.mean(axis=0), beta)
    pm.Bernoulli("y", logit_p=logit, observed=data.switched)


def irt(data: Data) -> None:
    theta = pm.Normal("theta", shape=data.J)
    a = pt.exp(pm.HalfNormal("sigma_a") * pm.Normal("z", shape=data.I))
    b = pm.Normal("b", pm.Normal("mu_b", 0, 5), pm.HalfNormal("sigma_b", 2), shape=data.I)
    pm.Bernoulli("y", logit_p=a[:, None] * (theta - b[:, None]), observed=data.y)


def garch(data: Data) -> None:
    mu = pm.Flat("mu")
    alpha0 = pm.HalfFlat("alpha0")
    alpha1 = pm.Uniform("alpha1", 0, 1)
    beta1 = pm.Uniform("beta1", 0, 1 - alpha1)
    pm.Potential("flat", pt.log1p(-alpha1))  # Undoes the normalisation of beta1's prior.
    first = pt.constant(data.sigma1**2, dtype="float64")
    later = pytensor.scan(
        lambda shock, variance, keep: shock + keep * variance,
        sequences=alpha0 + alpha1 * (data.y[:-1] - mu) ** 2,
        outputs_info=first,
        non_sequences=beta1,
        return_updates=False,
    )
    pm.Normal("y", mu, pt.sqrt(pt.concatenate([first[None], later])), observed=data.y)


def two_normals(y: Any, share: Any, mu: Any, sigma: Any) -> None:
    first = pt.log(share / sigma[0]) - 0.5 * ((y - mu[0]) / sigma[0]) ** 2
    second = pt.log((1 - share) / sigma[1]) - 0.5 * ((y - mu[1]) / sigma[1]) ** 2
    pm.Potential("y", (first + pt.softplus(second - first)).sum())


def mixture(data: Data) -> None:
    mu = pm.Normal("mu", 0, 2, shape=2, transform=ORDERED, initval=[-1, 1])
    two_normals(data.y, pm.Beta("theta", 5, 5), mu, pm.HalfNormal("sigma", 2, shape=2))


def latent_mixture(data: Data) -> None:
    mu = pm.Normal("mu", [-2, 2], 0.5)
    two_normals(data.y, pm.Dirichlet("w", [5, 5])[0], mu, pm.Gamma("tau", 2, 2, shape=2) ** -0.5)


def rats(data: Data) -> None:
    def vague_precision(name: str) -> Any:
        return pm.Gamma(name, 0.001, 0.001)

    alpha = pm.Normal("alpha", pm.Normal("mu_alpha", 0, 1000), tau=vague_precision("tau_alpha"), shape=data.N)
    beta = pm.Normal("beta", pm.Normal("mu_beta", 0, 1000), tau=vague_precision("tau_beta"), shape=data.N)
    mean = alpha[data.rat - 1] + beta[data.rat - 1] * (data.x - data.xbar)
    pm.Normal("y", mean, tau=vague_precision("tau"), observed=data.y)


def pumps(data: Data) -> None:
    rate = pm.Gamma("rate", pm.Exponential("alpha", 1), pm.Gamma("beta", 0.1, 1), shape=data.N)
    pm.Poisson("y", rate * data.hours, observed=data.failures)


def autoregression(data: Data) -> None:
    lags = np.column_stack([data.y[data.K - k : -k] for k in range(1, data.K + 1)])
    mean = pm.Normal("alpha", 0, 10) + pt.dot(lags, pm.Normal("beta", 0, 10, shape=data.K))
    pm.Normal("y", mean, pm.HalfCauchy("sigma", 2.5), observed=data.y[data.K :])


def hidden_markov(data: Data) -> None:
    """With two states the forward recursion needs one number, the chance of the low state."""
    move = pm.Dirichlet("move", np.ones((2, 2)))
    low = pm.TruncatedNormal("low", 3, 1, lower=0)
    high = pm.Deterministic("high", low + pm.HalfFlat("gap", initval=7))
    if_low, if_high = -0.5 * (data.y - low) ** 2, -0.5 * (data.y - high) ** 2

    def step(ratio: Any, chance: Any, stay: Any, fall: Any) -> Any:
        return fall + (stay - fall) * chance * ratio / (chance * ratio + 1 - chance)

    ratios = pt.exp(if_low - if_high)
    first = pt.constant(0.5, dtype="float64")
    later = pytensor.scan(
        step,
        sequences=ratios[:-1],
        outputs_info=first,
        non_sequences=[move[0, 0], move[1, 0]],
        return_updates=False,
    )
    chances = pt.concatenate([first[None], later])
    pm.Potential("y", (if_high + pt.log(chances * ratios + 1 - chances)).sum() - 0.5 * (high - 10) ** 2)


def gaussian_process(data: Data) -> None:
    kernel = pt.exp(-0.5 * (data.x[:, None] - data.x) ** 2 / pm.Gamma("rho", 25, 4) ** 2)
    covariance = pm.HalfNormal("alpha", 2) ** 2 * kernel + pm.HalfNormal("sigma") * np.eye(data.N)
    pm.MvNormal("y", np.zeros(data.N), cov=covariance, observed=data.y)


def hierarchical_logistic(data: Data) -> None:
    alpha = pm.Normal("alpha", pm.Normal("mu", 0, 2.5), pm.HalfNormal("tau"), shape=data.J)
    logit = alpha[data.group - 1] + pt.dot(data.X, pm.Normal("beta", 0, 2.5, shape=data.K))
    pm.Bernoulli("y", logit_p=logit, observed=data.y)
