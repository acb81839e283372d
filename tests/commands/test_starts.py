"""--init, --accept and --max-depth, as far as the options that a run is given."""

import json

import pytest

GROUPS = ["run", "groups.model", "groups.csv", "--seed", 1, "--chains", 2, "--warmup", 30, "--draws", 20]


def starts(reckon, *words):
    return reckon.json(*GROUPS, *words)["options"]["starts"]


def test_values_are_written_as_for_at(reckon):
    assert starts(reckon, "--init", "mu=1/2", "effect=1", "effect[elm]=3") == [[0.5, None, 1, 1, 3]]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("start.json", '{"sigma": 2, "effect": [1, null, 3], ".RNG.seed": 1}'),
        ("start.csv", "sigma,effect\n2,1\n,NA\n,3\n"),
        ("start.csv", "sigma,effect\n2,1\n2,NA\n2,3\n"),
        ("start.csv", "sigma,effect[1],effect[3]\n2,1,3\n"),
    ],
)
def test_a_file_starts_all_chains(reckon, name, text):
    assert starts(reckon, "--init", reckon.write(name, text)) == [[None, 2, 1, None, 3]]


def test_each_chain_may_have_a_file(reckon):
    low = reckon.write("low.json", '{"mu": -1, "sigma": 5}')
    high = reckon.write("high.json", '{"mu": 1}')
    expected = [[-1, 2, None, None, None], [1, 2, None, None, None]]
    assert starts(reckon, "--init", low, high, "sigma=2") == expected
    assert starts(reckon, "--init", "sigma=2", "--init", low, "--init", high) == expected
    assert "3 files for 2 chains" in reckon.error(*GROUPS, "--init", low, high, low)


def test_the_model_and_its_data_may_follow(reckon):
    start = reckon.write("start.json", '{"mu": 1}')
    assert reckon.json("run", "--init", start, *GROUPS[1:])["options"]["starts"][0][0] == 1


def test_missing_cells_may_be_given_within_their_array(reckon):
    reckon.write("m.model", reckon.read("mean.model") + "output top = max(y)\n")
    words = ["run", "m.model", "--set", "y=[1, NA, 3]", "--method", "nuts", "--draws", 20]
    assert reckon.json(*words, "--init", "y=[NA, 7, NA]")["options"]["starts"] == [[None, 7]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--init", "nu=1"], "--init nu: the model has no parameter nu"),
        (["--init", "effect=[1, 2]"], "--init effect gives 2 values, but effect has 3 values"),
        (["--init", "spread=1"], "it is an output"),
        (["--init", "mu=inf"], "starts mu at inf"),
        (["--init", "groups.csv"], "--init groups.csv: the model has no parameter group"),
        (["--init", "absent.json"], "absent.json"),
        (["--init", "mu=1", "--method", "nested"], "--method nested takes no starting values"),
        (["--accept", 0.9, "--method", "mh"], "--accept is for NUTS"),
        (["--max-depth", 5, "--method", "prior"], "--max-depth is for NUTS"),
    ],
)
def test_a_mistake_is_named_and_saves_nothing(reckon, words, message):
    assert message in reckon.error(*GROUPS, *words, "--out", "run")
    assert not (reckon.folder / "run").exists()


def test_controls_out_of_range_are_wrong_usage(reckon):
    assert "between 0 and 1" in reckon.error(*GROUPS, "--accept", 1, status=2)
    assert "from 1 to 30" in reckon.error(*GROUPS, "--max-depth", 0, status=2)


def test_resume_keeps_the_controls(reckon):
    reckon(*GROUPS, "--method", "nuts", "--init", "mu=1", "--accept", 0.9, "--max-depth", 7, "--out", "run")
    reckon("resume", "run", "--draws", 30)
    options = json.loads(reckon.read("run/run.json"))["options"]
    assert (options["starts"], options["accept"], options["max_depth"]) == ([[1] + [None] * 4], 0.9, 7)
    assert "# max_depth = 7\n" in reckon.read("run/chain_1.csv")
    assert json.loads(reckon.read("run/chain_1_config.json"))["method"]["sample"]["max_depth"] == 7


def test_the_prompt_and_calibrate_take_starts(reckon):
    printed = reckon("prompt", "coin.model", input=":run --method nuts --init p=0.25 --json\n").stdout
    assert json.loads(printed[printed.index("{") :])["options"]["starts"] == [[0.25]]
    assert "no parameter q" in reckon.error("calibrate", "coin.model", "--simulations", 10, "--init", "q=1")
