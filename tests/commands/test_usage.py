"""Options, help and exit statuses."""

import re

import pytest
from conftest import ROOT


def commands(reckon):
    return re.findall(r"^  (\w+) ", reckon("--help").stdout, re.MULTILINE)


def test_version(reckon):
    assert re.fullmatch(r"reckon \d+\.\d+\.\d+\n", reckon("--version").stdout)


@pytest.mark.parametrize("page", ["docs/commands.md", "packaging/reckon.1"])
def test_the_manual_has_every_command_and_option(reckon, page):
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\-", "-")
    assert len(commands(reckon)) == 15
    for command in commands(reckon):
        assert command in text
        for option in re.findall(r"^  (?:-\w,)?(--[\w-]+)", reckon(command, "--help").stdout, re.MULTILINE):
            assert option in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit coin.model", 'no command "fit"'),
        ("coin.model", "reckon run coin.model"),
        ("run", "needs MODEL"),
        ("run coin.model --sead 1", "no option --sead"),
        ("run coin.model --seed", "--seed needs a value"),
        ("run coin.model --seed -1", "--seed needs"),
        ("run coin.model --method magic", "nuts"),
        ("run coin.model --draws 0", "from 1"),
        ("run coin.model --draws 2.5", "whole number"),
        ("run coin.model --chains many", '"many"'),
        ("run coin.model --level 95", "between 0 and 1"),
        ("run coin.model --ess nan", "above 0"),
        ("run coin.model --set n", "NAME=VALUE"),
        ("run coin.model --vector-width 3", "1, 2, 4, 8"),
        ("run coin.model --no-pass nothing", "one of"),
        ("emit coin.model --stage binary", "ast"),
        ("summary a b", 'does not expect "b"'),
        ("compare a", "two saved runs"),
    ],
)
def test_wrong_usage_has_status_2(reckon, words, message):
    assert message in reckon.error(*words.split(), status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run absent.model", "absent.model"),
        ("run mean.model absent.csv", "absent.csv"),
        ("run mean.model", "mean.model:1:"),
        ("run mean.csv mean.model", "the model comes first"),
        ("run coin.model --set head=3", "no input called head"),
        ("run coin.model --set heads=11", "11"),
        ("run coin.model --set heads=[", "--set heads"),
        ("summary nowhere", "not a saved run"),
        ("resume nowhere", "not a saved run"),
    ],
)
def test_a_mistake_in_the_input_has_status_1(reckon, words, message):
    assert message in reckon.error(*words.split())


def test_strict_turns_a_warning_into_status_3(reckon):
    short = ["run", "groups.model", "groups.csv", "--method", "mh", "--draws", 20, "--thin", 1, "--seed", 1]
    assert "warning:" in reckon(*short).stderr
    assert "sigma" in reckon(*short, "--strict", status=3).stdout
    reckon("run", "coin.model", "--strict", "--seed", 1)
