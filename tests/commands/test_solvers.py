"""Differential equations, integrals and roots, against closed forms and SciPy.

`eval` takes the value from the interpreter, and the gradient from compiled code, so each test checks both.
"""

import ctypes
import math
import random

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, special


def evaluate(reckon, text, at):
    priors = "".join(f"param {name} ~ flat()\n" for name in at)
    words = [f"{name}={value!r}" for name, value in at.items()]
    return reckon.json("eval", reckon.write("m.model", priors + text + "\n"), "--at", *words)


def check(reckon, text, at, exact, tolerance=2e-5, step=1e-5):
    result = evaluate(reckon, text, at)
    value = exact(**at)
    assert result["log_likelihood"] == pytest.approx(value, rel=tolerance)
    for name, point in at.items():
        slope = (exact(**{**at, name: point + step}) - exact(**{**at, name: point - step})) / (2 * step)
        assert result["gradient"][name] == pytest.approx(
            slope, rel=20 * tolerance, abs=tolerance * abs(value)
        ), name


def failure(reckon, text, **at):
    priors = "".join(f"param {name} ~ flat()\n" for name in at)
    model = reckon.write("m.model", priors + text + "\n")
    process = reckon.start("eval", model, "--at", *(f"{name}={value}" for name, value in at.items()))
    output, errors = process.communicate(timeout=100)
    assert process.returncode in (0, 1)
    return output + errors


def solved(slope, start, times, **options):
    return integrate.solve_ivp(
        slope, (0, max(times)), start, t_eval=times, rtol=1e-12, atol=1e-14, **options
    ).y


def bolus(k, since):
    return math.exp(-k * since) if since >= 0 else 0


def infused(k, first, last, time):
    return (bolus(k, time - min(last, time)) - bolus(k, time - min(first, time))) / k


def decay(body, value, head="0"):
    return f"ode t from {head} {{ state x = 0; {body} }}\nfactor {value}"


EQUATIONS = {
    "start, value and time all move": (
        "ode t from s { state x = a; x' = -k * x }\nfactor x(u) + x(s)",
        {"s": 0.3, "a": 2.0, "k": 0.7, "u": 2.5},
        lambda s, a, k, u: a * math.exp(-k * (u - s)) + a,
    ),
    "seen at the moving time of a dose": (
        decay("x' = -k * x; at [0, 2] + lag: x += [3, d]", "x(2 + lag) + 2 * x(5)"),
        {"k": 0.4, "lag": 0.5, "d": 1.5},
        lambda k, lag, d: 3 * bolus(k, 2) + d + 6 * bolus(k, 5 - lag) + 2 * d * bolus(k, 3 - lag),
    ),
    "two doses at once": (
        decay("x' = -k * x; at a: x += 1; at b: x += 2", "x(3)"),
        {"k": 0.4, "a": 1.0, "b": 1.0},
        lambda k, a, b: bolus(k, 3 - a) + 2 * bolus(k, 3 - b),
    ),
    "a jump that reads the state and the time": (
        decay("x' = 1; at a: x = k * x^2 + t", "x(3)"),
        {"k": 0.4, "a": 1.5},
        lambda k, a: k * a * a + 3,
    ),
    "a rate that changes at a dose": (
        decay("x' = -(if t < a then 0.1 else k) * x; at [0, a]: x += 1", "x(3)"),
        {"k": 0.4, "a": 1.0},
        lambda k, a: (math.exp(-0.1 * a) + 1) * bolus(k, 3 - a),
    ),
    "a short pulse": (
        decay("x' = (if abs(t - a) < w / 1000 then 1000 else 0) - 0.1 * x", "x(60)"),
        {"a": 50.0, "w": 1.0},
        lambda a, w: 1000 * infused(0.1, a - w / 1000, a + w / 1000, 60),
    ),
    "two infusions that end together": (
        decay("x' = (t < a) + 2 * (t < b) - 0.3 * x", "x(4)"),
        {"a": 2.0, "b": 2.0},
        lambda a, b: infused(0.3, 0, a, 4) + 2 * infused(0.3, 0, b, 4),
    ),
    "a daily infusion": (
        decay("x' = (t - 24 * floor(t / 24) < d) - k * x", "x(200)"),
        {"d": 0.5, "k": 0.02},
        lambda d, k: sum(infused(k, 24 * day, 24 * day + d, 200) for day in range(9)),
    ),
    "many infusions": (
        decay("x' = sum(t > i + a and t < i + a + 0.01 for i in 1:30) - k * x", "x(40)"),
        {"a": 0.2, "k": 0.05},
        lambda a, k: sum(infused(k, i + a, i + a + 0.01, 40) for i in range(1, 31)),
    ),
    "the crests of a wave": (
        decay("x' = sin(t) > c", "x(100 * pi)"),
        {"c": 0.99},
        lambda c: 100 * math.acos(c),
    ),
    "a smooth pulse": (
        decay("x' = exp(-((t - a) / w)^2)", "x(100)"),
        {"a": 71.3, "w": 0.2},
        lambda a, w: w * math.sqrt(math.pi),
    ),
    "interpolation between unknown points": (
        decay("x' = interpolate(t, [0, 5, a, 5.2, 9], [1, 1, h, 1, 2])", "x(a) + x(10)"),
        {"a": 5.05, "h": 40.0},
        lambda a, h: 5 + (a - 5) * (1 + h) / 2 + 5 + 0.1 * (1 + h) + 3.8 * 1.5 + 2,
    ),
    "a threshold on a state": (
        decay("x' = if x < c then a else 0.5", "x(4)"),
        {"a": 2.0, "c": 3.0},
        lambda a, c: c + 0.5 * (4 - c / a),
    ),
    "a state as a flag": (
        decay("state on = 0; on' = 0; x' = if on > 0 then 2 else 0; at a: on = 1; at b: on = 0", "x(9)"),
        {"a": 2.0, "b": 3.5},
        lambda a, b: 2 * (b - a),
    ),
    "a branch with no value past its switch": (
        decay("x' = if t < a then (a - t)^1.5 else 0", "x(5)"),
        {"a": 2.0},
        lambda a: a**2.5 / 2.5,
    ),
    "a rise from nothing": (decay("x' = a * sqrt(t)", "x(4)"), {"a": 3.0}, lambda a: a * 16 / 3),
    "tiny units under a logarithm": (
        "ode t from 0 { state x = 1e-12; x' = -k * x }\nfactor log(x(12))",
        {"k": 1.1},
        lambda k: math.log(1e-12) - 12 * k,
    ),
    "a steady state whose slope is not steady": (
        "ode t from 0 { state x = 1; x' = a - 5 * x }\nfactor x(0.3)",
        {"a": 5.0},
        lambda a: a / 5 + (1 - a / 5) * math.exp(-1.5),
    ),
    "a stiff state that follows a wave": (
        decay("x' = -1e7 * (x - sin(w * t))", "sum(x([0.37 * i for i in 1:20]))"),
        {"w": 1.3},
        lambda w: sum(math.sin(w * (0.37 * i - 1e-7)) for i in range(1, 21)),
    ),
    "doses into chosen compartments": (
        (
            "ode t from 0 { state x[2] = 0; x' = -[k, 1] * x; at [0, 1, 2]: x[[1, 2, 1]] += [1, d, 3] }\n"
            "factor x(3) @ [1, 10]"
        ),
        {"k": 0.4, "d": 2.0},
        lambda k, d: bolus(k, 3) + 3 * bolus(k, 1) + 10 * d * bolus(1, 2),
    ),
    "a chain of a hundred": (
        (
            "ode t from 0 {\n state x[i in 1:100] = i == 1\n"
            " x' = [k * ((if i > 1 then x[i - 1] else 0) - x[i]) for i in 1:100]\n}\nfactor x(4)[10]"
        ),
        {"k": 2.0},
        lambda k: (4 * k) ** 9 * math.exp(-4 * k) / math.factorial(9),
    ),
    "a rate for each week": (
        "let rate = [a, b, 3 * a]\n" + decay("x' = rate[min(floor(t / 7), 2) + 1]", "x(20)"),
        {"a": 0.3, "b": 0.8},
        lambda a, b: 25 * a + 7 * b,
    ),
    "one system for each iteration": (
        (
            "let last = [2, 3, 6]\nfor j in 1:3 {\n ode t from 0 { state x = 0; x' = -k * j * x; at [i / 4 for i in 1:j]: x += d }\n"
            " for i in j:last[j] { factor x(i) }\n}"
        ),
        {"k": 0.2, "d": 2.0},
        lambda k, d: sum(
            d * bolus(k * j, i - n / 4)
            for j, last in [(1, 2), (2, 3), (3, 6)]
            for i in range(j, last + 1)
            for n in range(1, j + 1)
        ),
    ),
    "each iteration starts where the last ended": (
        (
            "for j in 1:3 {\n ode t from 0 { state x = if j == 1 then 1 else end[j - 1] + 1; x' = -k * x }\n"
            " let end[j] = x(1)\n}\nfactor end[3]"
        ),
        {"k": 0.2},
        lambda k: sum(math.exp(-k * n) for n in (1, 2, 3)),
    ),
    "a matrix of states": (
        "ode t from 0 { state x = identity(2); let A = [[-a, 1], [b, -1]]; x' = A @ x }\nfactor x([2, 1])[1, 1, 2]",
        {"a": 0.5, "b": -0.7},
        lambda a, b: linalg.expm(2 * np.array([[-a, 1], [b, -1]]))[0, 1],
    ),
}

OVER_INTERVALS = {
    "integral(exp(-a * x) for x from b to 3)": lambda a, b: (math.exp(-a * b) - math.exp(-3 * a)) / a,
    "integral(a * x for x from 3 to b)": lambda a, b: a * (b * b - 9) / 2,
    "integral(x^(a - 1) * exp(-b * x) for x from 0 to inf)": lambda a, b: special.gamma(a) / b**a,
    "integral((b - x)^(a - 1) for x from 0 to b)": lambda a, b: b**a / a,
    "integral(log(x) * b for x from 0 to a)": lambda a, b: b * (a * math.log(a) - a),
    "integral(1 / (a^2 + (x - b)^2) for x from -inf to inf)": lambda a, b: math.pi / a,
    "integral(x^(-1 - a) for x from b to inf)": lambda a, b: b**-a / a,
    "integral(exp(a * x) for x from -inf to b)": lambda a, b: math.exp(a * b) / a,
    "integral(x^3 / (exp(a * x) - 1) for x from 0 to inf) * b": lambda a, b: b * math.pi**4 / 15 / a**4,
    "integral(exp(-(x - 900 * b)^2 / a) for x from -inf to inf)": lambda a, b: math.sqrt(math.pi * a),
    "integral(exp(-a * x) * cos(b * x) for x from 0 to inf)": lambda a, b: a / (a * a + b * b),
    "integral(exp(-a * x) for x from b to 1e12)": lambda a, b: math.exp(-a * b) / a,
    "integral(if x < a then 1 else b * x for x from 0 to 2)": lambda a, b: a + b * (4 - a * a) / 2,
    "integral(abs(x - a)^-0.5 for x from 0 to b)": lambda a, b: 2 * math.sqrt(a) + 2 * math.sqrt(b - a),
    "integral(exp(log_density(gamma(2, b), x)) for x from 0 to a)": lambda a, b: special.gammainc(2, a * b),
    "sum(integral(x^[a, 2] for x from 0 to [1, b]))": lambda a, b: 1 / (a + 1) + b**3 / 3,
    "root(x^3 - a for x from 0 to b)": lambda a, b: a ** (1 / 3),
    "root(x * exp(x) - 1e5 * b for x from a to inf)": lambda a, b: special.lambertw(1e5 * b).real,
    "sum(root(x - a * sin(x) - b * i for x from 0 to 7) for i in 1:3)": lambda a, b: sum(
        optimize.brentq(lambda x, i=i: x - a * math.sin(x) - b * i, 0, 7, xtol=1e-15) for i in (1, 2, 3)
    ),
}


@pytest.mark.parametrize("name", EQUATIONS)
def test_equations_with_closed_forms(reckon, name):
    check(reckon, *EQUATIONS[name])


@pytest.mark.parametrize("formula", OVER_INTERVALS)
def test_integrals_and_roots(reckon, formula):
    check(reckon, f"factor {formula}", {"a": 0.3, "b": 1.2}, OVER_INTERVALS[formula], tolerance=2e-7)


def test_stiff_reactions(reckon):
    text = """ode t from 0 {
      state x[3] = [1, 0, 0]
      let back = 1e4 * x[2] * x[3]
      x' = [back - exp(a) * x[1], exp(a) * x[1] - back - exp(b) * x[2]^2, exp(b) * x[2]^2]
    }
    factor sum(log(x([0.4, 40, 4000, 4e5])))"""

    def exact(a, b):
        def slope(_, x):
            first, second = math.exp(a) * x[0] - 1e4 * x[1] * x[2], math.exp(b) * x[1] ** 2
            return [-first, first - second, second]

        return np.log(solved(slope, [1, 0, 0], [0.4, 40, 4000, 4e5], method="LSODA")).sum()

    check(reckon, text, {"a": -3.0, "b": 17.0}, exact, step=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_random_systems(reckon, seed):
    generator = random.Random(seed)
    size = generator.randint(1, 4)
    forms = [
        "sin({} * {})",
        "tanh({} - {})",
        "{} / (1 + {}**2)",
        "exp(-{}**2) * {}",
        "log1p({}**2) * cos({})",
    ]
    names = [f"x{k}" for k in range(size)]
    slopes = [
        " + ".join(
            generator.choice(forms).format(*generator.choices([*names, "t", "a", "b"], k=2)) for _ in "123"
        )
        + f" - b * {name}"
        for name in names
    ]
    states = "".join(f"state {name} = a + {k}\n" for k, name in enumerate(names))
    body = "".join(f"{name}' = {slope}\n" for name, slope in zip(names, slopes, strict=True)).replace(
        "**", "^"
    )
    text = f"ode t from 0, tolerance = 1e-10 {{\n{states}{body}}}\nfactor sum(exp(x0([1, 3])))"

    def exact(a, b):
        def slope(t, x):
            known = {**vars(math), **dict(zip(names, x, strict=True)), "t": t, "a": a, "b": b}
            return [eval(formula, known) for formula in slopes]

        return np.exp(solved(slope, a + np.arange(size), [1, 3], method="DOP853")[0]).sum()

    check(reckon, text, {"a": 0.4, "b": 0.9}, exact, tolerance=2e-8, step=1e-4)
    # The library runs compiled code for the value too.
    if seed == 0:
        reckon("compile", "m.model", "-o", "m.so")
        library = ctypes.CDLL(str(reckon.folder / "m.so"))
        library.reckon_log_density.restype = ctypes.c_double
        assert library.reckon_log_density((ctypes.c_double * 2)(0.4, 0.9)) == pytest.approx(
            exact(0.4, 0.9), rel=2e-8
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ode t from 0 { state x = a; x' = x^2 }\nfactor x(2)", "grows without bound near t = 1"),
        (decay("x' = sqrt(a - t)", "x(2)"), "not a number at t = 1"),
        (decay("x' = if x < a then 1 else -1", "x(2)"), "too many steps to get past t = 1"),
        (decay("x' = a; at -a: x += 1", "x(2)"), "cannot come before the start"),
        (decay("x' = a", "x(-a)"), "before its start at 0"),
        ("factor root(x^2 + a for x from -1 to 1)", "same sign at both ends"),
        ("factor root(1 / (x - a) for x from 0 to 3)", "without passing through 0"),
        ("factor integral(a / x for x from 0 to 1)", "diverges as x approaches 0"),
        ("factor integral(a / x for x from 1 to inf)", "diverges as x approaches inf"),
        ("factor integral(sqrt(a - x) for x from 0 to 2)", "integrand is not finite"),
        ("ode t from 0 { state x = a }\nfactor x(1)", "x has no derivative"),
        ("ode t from 0 { state x[2] = a; x' = x[3] }\nfactor x(1)", "run from 1 to 2"),
        (decay("x' = a", "x"), "x is a function of time"),
        (decay("x' = a * x(t - 1)", "x(1)"), "cannot read a state at another time"),
        (decay("x' = a; at x: x += 1", "x(1)"), "cannot depend on t or on a state"),
        (decay("x' = a; at [1, 2]: x += [1, 2, 3]", "x(1)"), "needs a scalar or a vector of 2"),
        (decay("x' = a", "integral(x(u) for u from 0 to 1)"), "add a state"),
        ("factor sum(a * x for x from 0 to 1)", "only integral and root"),
    ],
)
def test_failures_are_explained(reckon, text, message):
    assert message in failure(reckon, text, a=1)


def test_the_new_words_are_still_names(reckon):
    text = "function root(x) = 2 * x\ndata ode: real = 1\nlet state = 2\nlet at = 3\nlet to = 4\node ~ normal(a, 1)\n"
    result = evaluate(reckon, text + "factor root(state * at * to)", {"a": 1.0})
    assert result["log_likelihood"] == pytest.approx(48 - math.log(2 * math.pi) / 2)


# The state is a * (1 - exp(-t)), so the posterior of `a` is normal.
FILLING = """\
data time: real[N]
data y: real[N]
param a ~ normal(0, 1)
ode t from 0 { state x = 0; x' = a - x }
y ~ normal(x(time), 0.5)
output later = x(9)
"""
FILLED = 1 - np.exp(-np.array([1.0, 3.0, 2.0]))
PRECISION = 1 + 4 * FILLED @ FILLED
CENTRE = 4 * FILLED @ [0.7, 1.2, 0.6] / PRECISION


@pytest.fixture
def filling(reckon):
    return reckon.write("filling.model", FILLING), reckon.write("rows.csv", "time,y\n1,0.7\n3,1.2\n2,0.6\n")


@pytest.mark.parametrize(
    "method", ["auto", "mh", "gibbs", "tempering", "nested", "importance", "quadrature", "laplace"]
)
def test_methods(reckon, filling, method):
    result = reckon.json("run", *filling, "--method", method, "--seed", 1)
    assert result["warnings"] == []
    for name in ("a", "later"):
        assert result["variables"][name]["mean"] == pytest.approx(CENTRE, abs=0.15 / math.sqrt(PRECISION))


def test_prediction_at_a_later_time(reckon, filling):
    reckon("run", *filling, "--seed", 1, "--draws", 200, "--out", "fit")
    result = reckon.json("predict", "fit", reckon.write("new.csv", "time\n20\n"))
    assert result["variables"]["y[1]"]["mean"] == pytest.approx(CENTRE, abs=0.1)


def test_a_loose_tolerance_is_noticed(reckon):
    text = """param w ~ uniform(0.997, 1.003)
    data y: real = 0.5
    ode t from 0{} {{ state x = 1; state v = 0; x' = v; v' = -w^2 * x }}
    y ~ normal(x(20 * pi + 1), 0.01)
    """
    for tolerance, codes in [("", []), (", tolerance = 1e-2", ["solver_error"])]:
        result = reckon.json(
            "run", reckon.write("m.model", text.format(tolerance)), "--method", "importance", "--seed", 1
        )
        assert [warning["code"] for warning in result["warnings"]] == codes


def test_failed_solves_are_counted(reckon):
    text = "param a ~ uniform(0, 1)\node t from 0 { state x = a; x' = x^2 }\nfactor -1e-9 * log(x(2))\n"
    result = reckon.json("run", reckon.write("m.model", text), "--method", "mh", "--seed", 1, "--draws", 200)
    messages = {warning["code"]: warning["message"] for warning in result["warnings"]}
    assert "solves of line 2 failed" in messages["failed_solves"]
    assert "grows without bound" in messages["failed_solves"]
    assert result["variables"]["a"]["mean"] == pytest.approx(0.25, abs=0.04)
