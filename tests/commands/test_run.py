"""run, check, eval, emit and time."""

import math
import platform
import re

import pytest


def test_run_gives_the_posterior(reckon):
    result = reckon.json("run", "mean.model", "mean.csv", "--method", "nuts", "--seed", 1)
    mu = result["variables"]["mu"]
    assert (result["format"], result["method"], result["seed"]) == (1, "nuts", 1)
    assert mu["mean"] == pytest.approx(2, abs=4 * mu["mcse"])
    assert mu["sd"] == pytest.approx(math.sqrt(1 / 5), rel=0.08)
    assert 0 < result["seconds"]["compile"] <= result["seconds"]["total"]


def test_set_overrides_a_default_and_a_file(reckon):
    coin = reckon.json("run", "coin.model", "--set", "n=20", "heads=2")
    assert coin["variables"]["p"]["mean"] == pytest.approx(3 / 22)
    mean = reckon.json("run", "--set", "y=[3, 6]", "mean.model", "mean.csv")
    assert mean["variables"]["mu"]["mean"] == pytest.approx(3)


def test_a_chosen_seed_is_printed_and_repeats_the_run(reckon):
    words = ["run", "groups.model", "groups.csv", "--draws", 100]
    first = reckon(*words).stdout
    seed = re.search(r"seed (\d+)", first)[1]
    again = reckon(*words, "--seed", seed, "--threads", 3).stdout
    assert again.splitlines()[1:] == first.splitlines()[1:]


def test_the_table_has_labels_and_fits_its_terminal(reckon):
    reckon.environment.update(COLUMNS="50", LANG="C")
    table = reckon("run", "groups.model", "groups.csv", "--seed", 1).stdout
    assert "effect[elm]" in table
    assert table.isascii()
    assert "\x1b" not in table
    assert max(map(len, table.splitlines())) <= 50


def test_long_arrays_are_shortened_unless_all_are_asked_for(reckon):
    model = reckon.write("long.model", "param x[60] ~ normal(0, 1)")
    assert "55 more" in reckon("run", model, "--method", "prior").stdout
    assert "x[60]" in reckon("run", model, "--method", "prior", "--all").stdout


def test_nothing_is_written_without_out(reckon):
    before = set(reckon.folder.iterdir())
    reckon("run", "coin.model")
    assert set(reckon.folder.iterdir()) == before


def test_a_bad_cell_is_named_with_its_file_and_line(reckon):
    model = reckon.write(
        "doses.model", "data deaths: int[N]\nparam p ~ beta(1, 1)\ndeaths ~ binomial(5, p)\n"
    )
    message = reckon.error("run", model, reckon.write("doses.csv", "deaths\n0\n1\n7\n"))
    assert "doses.model:3:1: error: deaths[3] is 7" in message
    assert 'doses.csv, line 4, column "deaths"' in message


def test_check_with_and_without_data(reckon):
    assert "add data for y" in reckon("check", "mean.model").stdout
    assert "conjugate" in reckon("check", "mean.model", "mean.csv").stdout
    assert reckon.json("check", "coin.model", "--method", "nuts")["plan"]["p"]["update"] == "nuts"
    assert "nu" in reckon.error("check", reckon.write("bad.model", "data y: real[N]\ny ~ normal(nu, 1)"))


def test_eval_gives_the_densities_and_the_gradient(reckon):
    point = reckon.json("eval", "coin.model", "--at", "p=0.25")
    assert point["log_prior"] == pytest.approx(0, abs=1e-14)
    assert point["log_density"] == pytest.approx(math.log(120 * 0.25**7 * 0.75**3))
    assert point["gradient"] == {"p": pytest.approx(8 - 12 * 0.25)}
    assert "heads ~ binomial(n, p)" in reckon("eval", "coin.model", "--at", "p=0.25").stdout


def test_eval_outside_the_support(reckon):
    point = reckon.json("eval", "coin.model", "--at", "p=2")
    assert (point["log_density"], point["gradient"]) == ("-inf", None)


def test_eval_takes_arrays_and_elements(reckon):
    words = ["eval", "groups.model", "groups.csv", "--at", "mu=0", "sigma=1"]
    whole = reckon.json(*words, "--at", "effect=[1, 1, 2]")
    assert reckon.json(*words, "effect=1", "effect[elm]=2") == whole
    assert "no value is given for effect" in reckon.error(*words)
    assert "gives 2 values, but effect has 3" in reckon.error(*words, "effect=[1, 2]")
    assert "no parameter tau" in reckon.error(*words, "tau=1")
    assert "an output" in reckon.error(*words, "spread=1")


def test_compiler_options_do_not_change_the_density(reckon):
    words = ["eval", "groups.model", "groups.csv", "--at", "mu=0.5", "sigma=2", "effect=[1, -1, 2]"]
    expected = reckon.json(*words)["gradient"]
    passes = re.search(r"one of (.*), not", reckon.error(*words, "--no-pass", "?", status=2))[1].split(", ")
    for option in [["--vector-width", 1], *(["--no-pass", name] for name in passes)]:
        assert reckon.json(*words, *option)["gradient"] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("stage", "mark"),
    [("ast", "normal"), ("ir", "mu"), ("optimized", "mu"), ("llvm", "define "), ("asm", "ret")],
)
def test_emit(reckon, stage, mark):
    assert mark in reckon("emit", "mean.model", "mean.csv", "--stage", stage).stdout


def test_emit_shows_the_ir_after_each_pass_and_its_time(reckon):
    words = ["emit", "groups.model", "groups.csv", "--no-pass", "unroll", "--stage"]
    parts = re.split(r"^# after (\w+)(?:: no change)?\n", reckon(*words, "passes").stdout, flags=re.MULTILINE)
    names, dumps = parts[1::2], [text.strip() for text in parts[2::2] if text]
    assert names[0] == "front_end" and "collapse_rows" in names and "unroll" not in names
    assert "require" in dumps[0]
    assert dumps[-1].split() == reckon(*words, "optimized").stdout.split()[3:-1]

    rows = [line.split() for line in reckon(*words, "times").stdout.splitlines()]
    assert [row[0] for row in rows] == [*names, "code_generation", "total"]
    assert sum(float(row[1]) for row in rows[:-1]) == pytest.approx(float(rows[-1][1]), abs=0.02)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
def test_emit_for_another_processor(reckon):
    model = reckon.write("wide.model", "param x[1000] ~ logistic(0, 1)")
    for cpu, widest in [("x86-64", "xmm"), ("x86-64-v3", "ymm"), ("x86-64-v4", "zmm")]:
        assembly = reckon("emit", model, "--stage", "asm", "--cpu", cpu).stdout
        assert max(re.findall(r"[xyz]mm", assembly)) == widest
    assert "x86-64-v3" in reckon.error("emit", model, "--cpu", "i486", status=2)


def test_time(reckon):
    figures = reckon.json("time", "groups.model", "groups.csv")
    assert set(figures) == {"compile_seconds", "bind_seconds", "density_ns", "gradient_ns"}
    assert all(value > 0 for value in figures.values())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(reckon, encoding):
    model = reckon.write("saved.model", reckon.read("mean.model").replace("\n", "\r\n").encode(encoding))
    data = reckon.write(
        "saved.csv", "Weights\r\n\r\nPlot;Y\r\na;1,5\r\nb;2,5\r\nc;2\r\nd;4\r\n".encode(encoding)
    )
    assert reckon.json("run", model, data)["variables"]["mu"]["mean"] == pytest.approx(2)
