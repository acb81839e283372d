"""The prompt, through a pipe."""

import json
import re
from pathlib import Path
from statistics import NormalDist

import pytest


def converse(reckon, text, *words):
    return reckon("prompt", *words, input=text)


def listing(reckon, text, *words):
    done = converse(reckon, text + "\n:save saved.model\n", *words)
    assert done.stderr == ""
    return reckon.read("saved.model")


def test_constants_print_their_values(reckon):
    done = reckon(
        input="1 + 2 * 3\ndata y: real[N] = [1, 2, 6]\nmean(y)\nN\nfunction f(x) = x^2\nf(y)\n:quit\n4\n"
    )
    assert done.stdout == "7\n3\n3\n[1, 4, 36]\n"


def test_a_saved_model_gives_the_same_result(reckon):
    typed = "data y: real[N]\n:data mean.csv\nparam mu ~ normal(0,\n  1)\ny ~\n  normal(mu, 1)\n:save saved.model\n"
    printed = converse(reckon, typed + ":run --method nuts --seed 4 --json\n").stdout
    saved = reckon.json("run", "saved.model", "mean.csv", "--method", "nuts", "--seed", 4)
    assert json.loads(printed[printed.index("{") :])["variables"] == saved["variables"]


def test_a_statement_replaces_its_like_and_follows_what_it_reads(reckon):
    typed = "param mu ~ normal(0, 10)\nparam sigma ~ exponential(1)\ny ~ normal(mu, sigma)"
    assert listing(reckon, typed, "mean.model", "mean.csv").splitlines() == [
        "data y: real[N]",
        "param mu ~ normal(0, 10)",
        "param sigma ~ exponential(1)",
        "y ~ normal(mu, sigma)",
    ]


def test_observations_of_separate_parts_stay_together(reckon):
    typed = (
        "y[1] ~ normal(mu, 1)\nfor t in 2:N {\n  y[t] ~ normal(y[t - 1], 1)\n}\ny[t in 2:N] ~ normal(mu, 2)"
    )
    assert listing(reckon, typed, "mean.model", "mean.csv").splitlines()[2:] == [
        "y[1] ~ normal(mu, 1)",
        "y[t in 2:N] ~ normal(mu, 2)",
    ]


def test_comments_survive_loading_and_saving(reckon):
    text = "# A title.\n\nparam a ~ normal(0, 1)  # Why.\n\n# A part.\noutput b = 2 * a\n"
    assert listing(reckon, ":load " + reckon.write("commented.model", text)) == text


@pytest.mark.parametrize(
    "mistake",
    [
        "param mu ~ normal(0, 1",
        "param mu ~ normal(nu, 1)",
        "param mu ~ normal(mu, 1)",
        "y ~ normal([1, 2], 1)",
        "y ~ bernoulli(0.5)",
        "mu +* 2",
        "y[9]",
        "mu > 0",
        ":drop mu",
        ":drop nothing",
        ":load absent.model",
        ":data absent.csv",
        ":data words.csv",
        ":run --method magic",
        ":run --set z=1",
        ":plot hist mu",
        ":emit binary",
        ":save absent/file.model",
        ":save mean.csv",
        ":help nothing",
        ":nothing",
        ":s",
    ],
)
def test_a_mistake_changes_nothing(reckon, mistake):
    reckon.write("words.csv", "y\nlow\nhigh\n")
    done = converse(reckon, f"{mistake}\n:list\nsum(y)\n", "mean.model", "mean.csv")
    assert "error:" in done.stderr
    assert "fault in Reckon" not in done.stderr
    assert done.stdout == reckon.read("mean.model") + "# data from mean.csv\n10\n"


def test_drop_undo_and_reset(reckon):
    whole = reckon.read("mean.model")
    assert listing(reckon, ":drop y", "mean.model") == whole.replace("y ~ normal(mu, 1)\n", "")
    assert listing(reckon, ":drop y\n:drop mu\n:undo\n:undo", "mean.model") == whole
    assert listing(reckon, ":reset\n:undo", "mean.model") == whole
    assert "empty" in converse(reckon, ":reset\n:list\n", "mean.model").stdout


def test_a_second_model_and_its_data_replace_the_first(reckon):
    done = converse(reckon, ":load groups.model\n:data groups.csv\n:run --seed 1\n", "mean.model", "mean.csv")
    assert "effect[elm]" in done.stdout


@pytest.mark.parametrize("method", ["nuts", "importance --proposal prior --draws 50000"])
def test_an_expression_is_evaluated_over_the_draws(reckon, method):
    done = converse(
        reckon,
        f":run --seed 1 --method {method}\nmu > 2.3\nlet twice = 2 * mu\ntwice - 1\n",
        "mean.model",
        "mean.csv",
    )
    probability, error = map(float, re.search(r"P\(mu > 2.3\) = (\S+) ± (\S+)", done.stdout).groups())
    assert probability == pytest.approx(1 - NormalDist(2, 0.2**0.5).cdf(2.3), abs=4 * error)
    mean, error = map(float, re.search(r"twice - 1 +(\S+) +(\S+)", done.stdout).groups())
    assert mean == pytest.approx(3, abs=4 * error)
    assert done.stderr.count("the model has changed") == 1


def test_a_new_parameter_needs_a_new_run(reckon):
    assert (
        "no draws of nu" in converse(reckon, ":run\nparam nu ~ normal(0, 1)\nnu + p\n", "coin.model").stderr
    )


def test_a_mistake_in_an_expression_is_shown_as_it_was_typed(reckon):
    message = converse(reckon, ":run\n2 * p + head\n", "coin.model").stderr
    assert "<prompt>:1:9:" in message
    assert "heads" in message


@pytest.mark.parametrize(
    "plot", ["hist mu", "hist 2*mu", "trace mu", "acf mu", "rank mu", "pairs mu sigma", "predictive y"]
)
def test_plots_suit_a_narrow_ascii_terminal(reckon, plot):
    reckon.environment.update(COLUMNS="40", LANG="C")
    done = converse(reckon, f":run --seed 1\n12345\n:plot {plot}\n", "groups.model", "groups.csv")
    lines = done.stdout.split("12345\n")[1].splitlines()
    assert len(lines) >= 8
    assert all(line.isascii() and len(line) <= 40 for line in lines)


def test_help_plan_and_emit(reckon):
    printed = converse(reckon, ":help\n:help normal\n:help run\n:plan\n:emit llvm\n", "coin.model").stdout
    for mark in [":undo", "distribution normal(", "--seed", "conjugate", "define "]:
        assert mark in printed


def test_help_on_a_statement_and_on_predict(reckon):
    printed = converse(reckon, ":help between\n:help predict\n", "coin.model").stdout
    assert "between(lo, hi)" in printed
    assert "--level" in printed


def test_memory_stays_flat_over_many_runs(reckon):
    with reckon.start("prompt", "mean.model", "mean.csv") as process:

        def kilobytes_after(rounds):
            for scale in range(1, rounds + 1):
                process.stdin.write(f"param mu ~ normal(0, {scale})\n:run --method nuts --chains 1\nmu > 2\n")
                process.stdin.flush()
                while not process.stdout.readline().startswith("P("):
                    assert process.poll() is None
            return int(re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])

        settled = kilobytes_after(60)
        assert kilobytes_after(100) - settled < 1000
