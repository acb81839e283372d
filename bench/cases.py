"""The models of the speed suite."""

from pathlib import Path
from typing import NamedTuple

from bench.paths import MODELS


class Case(NamedTuple):
    name: str
    data: str  # The data set's name, and that of its .json file.
    watched: str  # The variables whose least ESS counts: every continuous parameter and output.
    dense: bool = False  # Whether Stan and stanli do better with a dense metric.
    patience: float = 1  # Multiplies each peer's time budget.
    has_labels: bool = False  # Discrete parameters, which the peers with gradients sum out.

    @property
    def model(self) -> Path:
        return MODELS / f"{self.name}.model"

    def watches(self, column: str) -> bool:
        return column.partition("[")[0] in self.watched.split()


CASES = {
    case.name: case
    for case in [
        Case("eight_schools", "eight_schools", "mu tau z theta"),
        Case("kidiq", "kidiq", "beta sigma", dense=True),
        Case("diamonds", "diamonds", "b Intercept sigma", dense=True),
        Case("radon", "radon_all", "mu beta tau sigma alpha"),
        Case("wells", "wells_data", "alpha beta"),
        Case("irt", "irt_2pl", "mu_b sigma_b sigma_a theta z b", patience=2),
        Case("garch", "garch", "mu alpha0 alpha1 beta1", dense=True),
        Case("mixture", "low_dim_gauss_mix", "mu sigma theta"),
        Case("rats", "rats_data", "mu_alpha mu_beta tau_alpha tau_beta tau alpha beta"),
        Case("pumps", "pumps", "alpha beta rate"),
        Case("radon_conjugate", "radon_all", "mu beta between within alpha"),
        Case("latent_mixture", "low_dim_gauss_mix", "w mu tau", has_labels=True),
        Case("autoregression", "arK", "alpha beta sigma", dense=True),
        Case("hidden_markov", "hmm_example", "move low high"),
        Case("gaussian_process", "gp_pois_regr", "rho alpha sigma"),
        Case("hierarchical_logistic", "grouped_logistic", "mu tau alpha beta", patience=3),
    ]
}
