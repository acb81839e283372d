"""The prompt, through a pseudo-terminal."""

import re

import pexpect
import pytest


class Terminal:
    def __init__(self, reckon, *words):
        self.child = pexpect.spawn(
            reckon.program,
            list(words),
            cwd=reckon.folder,
            env=reckon.environment,
            encoding="utf-8",
            timeout=30,
        )
        self.child.delaybeforesend = None
        self.child.expect_exact("> ")

    def type(self, keys, prompt="> "):
        """Gives what is shown up to the next prompt."""
        self.child.send(keys)
        self.child.expect(r"\n(\r\x1b\[K)?" + re.escape(prompt))
        return self.child.before

    def leave(self, keys=":quit\r"):
        self.child.send(keys)
        self.child.expect(pexpect.EOF)
        assert self.child.wait() == 0


def test_a_model_is_typed_and_fitted(reckon):
    terminal = Terminal(reckon)
    terminal.type("param θ ~ beta(2,\r", prompt="| ")
    terminal.type("6)\r")
    assert "0.25" in terminal.type(":run\r")
    assert "error:" in terminal.type("θ +* 1\r")
    assert "P(θ > 0.5)" in terminal.type("θ > 0.5\r")
    terminal.leave("\x04")


def test_history_is_kept_between_uses(reckon):
    first = Terminal(reckon)
    first.type("6 * 7\r")
    first.leave("\x04")
    second = Terminal(reckon)
    assert "42" in second.type("\x10\r")
    second.leave()


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        (":li\t\r", "param p ~ beta(1, 1)"),
        ("hea\t * 6\r", "42"),
        (":help half_ca\t\r", "distribution half_cauchy"),
        (":data mean.c\t\r", "mean.csv has y"),
        (":run --meth\timpo\t\r", "importance: "),
        ("half_\t", "half_normal"),
    ],
)
def test_completion(reckon, keys, shown):
    terminal = Terminal(reckon, "prompt", "coin.model")
    assert shown in terminal.type(keys)
    terminal.leave("\x15:quit\r")


def test_ctrl_c_stops_a_run_and_keeps_its_draws(reckon):
    terminal = Terminal(reckon, "prompt", "groups.model", "groups.csv")
    terminal.child.send(":run --method nuts --draws 1e6 --thin 100\r")
    terminal.child.expect_exact("sampling")
    assert "interrupted" in terminal.type("\x03")
    assert "P(sigma > 0) = 1" in terminal.type("sigma > 0\r")
    terminal.leave()


def test_ctrl_c_cancels_an_unfinished_entry(reckon):
    terminal = Terminal(reckon)
    terminal.type("param a ~ normal(0,\r", prompt="| ")
    terminal.type("\x03")
    assert "empty" in terminal.type(":list\r")
    terminal.leave()


@pytest.mark.parametrize("plain", [False, True])
def test_no_color(reckon, plain):
    reckon.environment["NO_COLOR"] = "1" if plain else ""
    terminal = Terminal(reckon, "prompt", "coin.model")
    assert ("\x1b[1m" not in terminal.type(":run\r")) == plain
    terminal.leave()
