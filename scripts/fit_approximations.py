#!/usr/bin/env python3
"""Prints compiler/codegen/approximations.h: near-minimax polynomials and ratios of polynomials."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp

mp.mp.dps = 60
Real = Any


class Target(NamedTuple):
    name: str
    meaning: str
    function: Callable[[Real], Real]
    low: float
    high: float
    degree: int
    denominator_degree: int = 0


def atanh_excess(z: Real) -> Real:
    return 2 * (mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 1) / z


def sine_excess(z: Real) -> Real:
    return (mp.sinc(mp.sqrt(z)) - 1) / z


def log_gamma_without_roots(u: Real) -> Real:
    return mp.loggamma(1 + u) / (u * (u - 1))


DIGAMMA_ROOT = mp.findroot(mp.digamma, 1.46)


def digamma_without_root(x: Real) -> Real:
    return x * mp.digamma(x) / (x - DIGAMMA_ROOT)


def centre_stretch(v: Real) -> Real:
    width = mp.sqrt(-mp.expm1(-v))
    return 2 * mp.sqrt(2) * mp.erfinv(width) / width


def tail_quantile(x: Real) -> Real:
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z)) + (x + 2) ** 2, 1.3 * (x + 2))


TARGETS = [
    Target("exp_excess", "(exp(r) - 1 - r) / r^2", lambda r: (mp.expm1(r) - r) / r**2, -0.3466, 0.3466, 9),
    Target("atanh_near", "2 (atanh(s) / s - 1) / z, in z = s^2", atanh_excess, 0, 0.02944, 6),
    Target("atanh_far", "The same", atanh_excess, 0, 0.11112, 9),
    Target("sine_excess", "(sin(r) / r - 1) / z, in z = r^2", sine_excess, 0, 2.6, 7),
    Target("log_gamma", "log_gamma(1 + u) / (u (u - 1))", log_gamma_without_roots, 0, 9, 9, 9),
    Target("digamma", "x digamma(x) / (x - its positive root)", digamma_without_root, 0, 10, 9, 9),
    Target(
        "inv_phi_centre", "inv_phi(u) / (u - 1/2), in v = -log(4 u (1 - u))", centre_stretch, 0, 2.7, 7, 6
    ),
    Target("inv_phi_tail", "-inv_phi(u), in sqrt(-log(u)) - 2", tail_quantile, 0, 25.3, 10, 9),
]


def fit(target: Target) -> tuple[list[Real], list[Real]]:
    """Least squares in relative error at Chebyshev nodes, reweighted by the last denominator."""
    count = 4 * (target.degree + target.denominator_degree + 1)
    shares = [mp.sin(mp.pi * (k + 0.5) / (2 * count)) ** 2 for k in range(count)]
    if target.denominator_degree:  # A ratio has most to do near 0.
        nodes = [(1 + target.high) ** share - 1 for share in shares]
    else:
        nodes = [target.low + (target.high - target.low) * share for share in shares]
    values = [target.function(x) for x in nodes]
    numerator, denominator = [], [mp.mpf(1)]
    for _ in range(4 if target.denominator_degree else 1):
        rows, sides = [], []
        for x, value in zip(nodes, values):
            weight = 1 / (value * mp.polyval(denominator[::-1], x))
            above = [weight * x**k for k in range(target.degree + 1)]
            below = [-weight * value * x**k for k in range(1, target.denominator_degree + 1)]
            rows.append(above + below)
            sides.append(weight * value)
        design = mp.matrix(rows)
        with mp.workdps(200):
            solution = list(mp.lu_solve(design.T * design, design.T * mp.matrix(sides)))
        numerator, denominator = solution[: target.degree + 1], [mp.mpf(1), *solution[target.degree + 1 :]]
    return numerator, denominator


def print_array(name: str, coefficients: list[Real]) -> None:
    print(f"inline constexpr std::array {name} = {{{', '.join(repr(float(c)) for c in coefficients)}}};")


def main() -> None:
    print(
        "// Written by scripts/fit_approximations.py, then formatted. Coefficients start at the constant term."
    )
    print("#pragma once\n\n#include <array>\n\nnamespace reckon::codegen::approximation {\n")
    for target in TARGETS:
        numerator, denominator = fit(target)
        print(f"// {target.meaning}, from {target.low} to {target.high}.")
        if target.denominator_degree:
            print_array(f"{target.name}_numerator", numerator)
            print_array(f"{target.name}_denominator", denominator)
        else:
            print_array(target.name, numerator)
        print()
    print("// The positive root of digamma, and what rounding it leaves over.")
    print_array("digamma_root", [DIGAMMA_ROOT, DIGAMMA_ROOT - float(DIGAMMA_ROOT)])
    print("\n}  // namespace reckon::codegen::approximation")


if __name__ == "__main__":
    main()
