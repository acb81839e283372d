"""`reckon compile`, from C and from ctypes."""

import ctypes
import math
import platform
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import ROOT
from scipy import stats


def load(reckon, *operands):
    reckon("compile", *operands, "-o", "model.so")
    library = ctypes.CDLL(str(reckon.folder / "model.so"))
    for name in ("log_density", "log_density_gradient", "log_prior", "log_likelihood"):
        getattr(library, f"reckon_{name}").restype = ctypes.c_double
    library.reckon_coordinate_name.restype = library.reckon_value_name.restype = ctypes.c_char_p
    return library


def doubles(*values):
    return (ctypes.c_double * len(values))(*values)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
def test_a_library_for_the_oldest_processor(reckon):
    library = load(reckon, reckon.write("wide.model", "param x[99] ~ logistic(0, 1)"), "--cpu", "x86-64")
    x = [k / 7 - 5 for k in range(99)]
    assert library.reckon_log_density(doubles(*x)) == pytest.approx(stats.logistic.logpdf(x).sum(), rel=1e-13)


def test_every_function_on_a_coin(reckon):
    coin = load(reckon, "coin.model")
    assert (coin.reckon_dimension(), coin.reckon_value_count(), coin.reckon_cube_dimension()) == (1, 1, 1)
    assert (coin.reckon_coordinate_name(0), coin.reckon_value_name(0)) == (b"p", b"p")
    assert coin.reckon_value_name(1) is None
    position, values, gradient = doubles(0), doubles(0.25), doubles(0)
    coin.reckon_unconstrain(values, position)
    assert position[0] == pytest.approx(math.log(1 / 3))
    expected = stats.binom.logpmf(7, 10, 0.25)
    assert (coin.reckon_log_prior(values), coin.reckon_log_likelihood(values)) == pytest.approx((0, expected))
    assert coin.reckon_log_density(position) == pytest.approx(expected + math.log(0.25 * 0.75))
    assert coin.reckon_log_density_gradient(position, gradient) == pytest.approx(
        expected + math.log(0.25 * 0.75)
    )
    assert gradient[0] == pytest.approx(8 - 12 * 0.25)
    coin.reckon_constrain(doubles(0), values)
    assert values[0] == 0.5
    assert coin.reckon_from_cube(doubles(0.3), values) == 0
    assert values[0] == pytest.approx(0.3)


def test_data_and_matrix_routines_travel_with_it_and_threads_share_it(reckon):
    reckon.write(
        "m.model",
        "data y: real[N]\nparam s ~ flat(0)\n"
        "y ~ multi_normal(0, [s * (i == j) + 1 for i in 1:N, j in 1:N])\n",
    )
    library = load(reckon, "m.model", "mean.csv")
    points = [k / 100 for k in range(200)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda u: library.reckon_log_density_gradient(doubles(u), doubles(0)), points))
    for u, value in zip(points, found):
        covariance = [[math.exp(u) * (i == j) + 1 for i in range(4)] for j in range(4)]
        assert value == pytest.approx(stats.multivariate_normal.logpdf([1, 2, 3, 4], cov=covariance) + u)
    assert library.reckon_from_cube(doubles(0.5), doubles(0)) == 1


def test_discrete_parameters_are_summed_out_or_refused(reckon):
    reckon.write(
        "m.model",
        "data y: real = 1\nparam m ~ normal(0, 1)\nparam z ~ bernoulli(0.3)\ny ~ normal(m * z, 1)\n",
    )
    marginal = 0.3 * stats.norm.pdf(1, 2) + 0.7 * stats.norm.pdf(1)
    assert load(reckon, "m.model").reckon_log_density(doubles(2)) == pytest.approx(
        stats.norm.logpdf(2) + math.log(marginal)
    )
    reckon.write("n.model", "param k ~ poisson(3)\nparam x ~ normal(k, 1)\n")
    assert "n.model:1:1: error: a library's gradient needs k summed out" in reckon.error(
        "compile", "n.model", "-o", "n.so"
    )


def test_the_manuals_programs_run_without_llvm(reckon):
    blocks = dict(re.findall(r"```(c|python)\n(.*?)```", (ROOT / "docs/embedding.md").read_text(), re.DOTALL))
    model = ROOT / "examples/eight_schools.model"
    reckon("compile", model, "-o", "schools.so")
    reckon.write("main.c", blocks["c"])
    reckon.write("main.py", blocks["python"])

    def output(*words):
        return subprocess.run(words, cwd=reckon.folder, capture_output=True, text=True, check=True).stdout

    output("clang-19", "-Wall", "-Werror", "main.c", "./schools.so")
    point = ("--at", "mu=0", "--at", "tau=1", "--at", "z=[0, 0, 0, 0, 0, 0, 0, 0]")
    expected = reckon.json("eval", model, *point)["log_density"]
    assert float(output("./a.out")) == pytest.approx(expected, abs=1e-6)
    assert float(output("python3", "main.py").split()[0]) == pytest.approx(expected)
    assert "LLVM" not in output("ldd", "./schools.so")


def test_mistakes(reckon):
    assert "-o model.so" in reckon.error("compile", "coin.model", status=2)
    assert "one of the inputs" in reckon.error("compile", "coin.model", "-o", "coin.model")
    reckon.environment["CXX"] = "no-such-compiler"
    assert "no-such-compiler was not found" in reckon.error("compile", "coin.model", "-o", "coin.so")
    assert not (reckon.folder / "coin.so").exists()
