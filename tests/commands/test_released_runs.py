"""Every run in released/ was saved by a release, and must open whole and go on."""

import json
import shutil
import signal

import pytest
from conftest import ROOT
from test_saved_runs import wait_for

RELEASED = ROOT / "tests/commands/released"
RUNS = sorted(f"{path.parent.parent.name}/{path.parent.name}" for path in RELEASED.glob("*/*/run.json"))


def saved_json(name):
    return json.loads((RELEASED / name / "run.json").read_text(encoding="utf-8"))


CHAINS = [name for name in RUNS if not saved_json(name)["independent"]]


def copy(reckon, name, to="old"):
    shutil.copytree(RELEASED / name, reckon.folder / to)
    return saved_json(name)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def values(reckon, run, chain=1):
    """The rows of a chain without the sampler's statistics, which depend on the plan."""
    header, *rows = (line.split(",") for line in reckon.draws(run, chain))
    return [tuple(cell for name, cell in zip(header, row) if not name.endswith("__")) for row in rows]


@pytest.mark.parametrize("name", RUNS)
def test_it_opens_whole(reckon, name):
    saved = copy(reckon, name)
    summary = reckon.json("summary", "old")
    for key in ("method", "variables", "log_evidence", "loo", "modes", "ladder", "plan", "figures", "warnings"):
        assert summary.get(key) == saved.get(key), key
    assert [chain["draws"] for chain in summary["chains"]] == [chain["draws"] for chain in saved["chains"]]
    assert reckon.json("resume", "old") == summary
    assert contents(reckon.folder / "old") == contents(RELEASED / name)
    reckon("report", "old")
    page = reckon.read("old/report.html")
    assert "<svg" in page
    assert all(variable["name"] in page for variable in saved["layout"])


@pytest.mark.parametrize("name", RUNS)
def test_it_compares_with_a_new_run(reckon, name):
    saved = copy(reckon, name)
    words = ["--method", "importance", "--proposal", "prior", "--loo", "--draws", 100, "--seed", 1]
    reckon("run", "old/model.model", "old/data.json", *words, "--out", "new")
    if "log_evidence" not in saved and "loo" not in saved:
        assert "old has no evidence" in reckon.error("compare", "new", "old")
        assert reckon.json("summary", "new")["observations"] == saved["observations"]
        return
    old = reckon.json("compare", "old", "new")["runs"][0]
    assert old.get("log_evidence") == saved.get("log_evidence")
    if "loo" in saved:
        assert old["elpd"]["value"] == saved["loo"]["elpd"]


@pytest.mark.parametrize("name", CHAINS)
def test_chains_keep_their_draws_and_go_on(reckon, name):
    saved = copy(reckon, name)
    before = [values(reckon, "old", chain) for chain in (1, 2)]
    done = reckon("resume", "old", "--draws", 600, "--json")
    result = json.loads(done.stdout)
    assert "another version of reckon" in done.stderr
    assert f"The first {len(before[0])} draws of each chain were kept" in result["notes"][-1]
    for chain, old in enumerate(before, 1):
        new = values(reckon, "old", chain)
        assert len(new) == 600
        assert new[: len(old)] == old
        # Only Metropolis repeats a draw, and then only its last.
        assert not set(new[len(old) :]) & set(old[:-1])
    assert (result["thin"], result["seed"]) == (saved["thin"], saved["seed"])
    assert "starts" not in result["options"]
    assert f"# seed = {saved['seed']}\n" in reckon.read("old/chain_1.csv")
    assert ("loo" in result, "log_evidence" in result) == ("loo" in saved, "log_evidence" in saved)
    assert reckon.json("summary", "old") == result
    assert sorted(path.name for path in (reckon.folder / "old").iterdir()) == sorted(contents(RELEASED / name))


@pytest.mark.parametrize("name", ["format_1/mh", "format_1/tempering"])
def test_the_added_draws_are_of_the_posterior(reckon, name):
    copy(reckon, name)
    exact = reckon.json("run", "old/model.model", "--method", "quadrature", "--seed", 1)
    result = reckon.json("resume", "old", "--draws", 2000)
    for variable in ("alpha", "beta"):
        ours = result["variables"][variable]
        assert ours["mean"] == pytest.approx(exact["variables"][variable]["mean"], abs=4 * ours["mcse"])
    if evidence := result.get("log_evidence"):
        assert evidence["value"] == pytest.approx(exact["log_evidence"]["value"], abs=4 * evidence["error"])


def test_one_more_draw_leaves_the_evidence_nearly_alone(reckon):
    saved = copy(reckon, "format_1/tempering")["log_evidence"]
    result = reckon.json("resume", "old", "--draws", 51)
    assert result["log_evidence"] == pytest.approx(saved, abs=saved["error"])
    assert "few_round_trips" not in [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize("name", ["format_1/nuts", "format_1/tempering"])
def test_once_tuned_again_it_goes_on_exactly(reckon, name):
    copy(reckon, name, "twice")
    copy(reckon, name, "once")
    reckon("resume", "twice", "--draws", 80)
    assert "note:" not in reckon("resume", "twice", "--draws", 120).stderr
    once = reckon.json("resume", "once", "--draws", 120)
    assert reckon.draws("twice") == reckon.draws("once")
    for key in ("variables", "notes", "warmup", "log_evidence"):
        assert reckon.json("summary", "twice").get(key) == once.get(key)


def test_a_target_of_ess_keeps_the_draws_too(reckon):
    copy(reckon, "format_1/gibbs")
    before = values(reckon, "old")
    result = reckon.json("resume", "old", "--ess", 1500)
    assert values(reckon, "old")[: len(before)] == before
    assert result["variables"]["shape"]["ess_bulk"] >= 1500


@pytest.mark.parametrize("name", sorted(set(RUNS) - set(CHAINS)))
def test_other_methods_run_again_from_their_seed(reckon, name):
    options = copy(reckon, name)["options"]
    assert "runs again from its seed" in reckon("resume", "old", "--draws", 80).stderr
    words = [word for key in ("method", "seed", "chains", "live") for word in (f"--{key}", options[key])]
    reckon("run", "old/model.model", "old/data.json", *words, "--draws", 80, "--out", "new")
    assert reckon.draws("old") == reckon.draws("new")
    assert len(reckon.draws("old")) == 81


def test_it_stays_whole_until_the_extension_is_finished(reckon):
    copy(reckon, "format_1/mh")
    with reckon.start("resume", "old", "--draws", 1_000_000, "--checkpoint-every", 0.01) as process:
        wait_for(reckon.folder / "old/unfinished-replacement/checkpoint", process)
        process.send_signal(signal.SIGKILL)
    assert contents(reckon.folder / "old").items() >= contents(RELEASED / "format_1/mh").items()
    assert reckon.json("summary", "old/unfinished-replacement")["options"]["draws"] == 1_000_000


@pytest.mark.parametrize(
    ("old", "new"), [('"observations": "e', '"observations": "f'), ('"Ashby", "Brook"', '"Brook", "Ashby"')]
)
def test_draws_of_another_posterior_are_not_mixed_in(reckon, old, new):
    """As if that release had read the data differently."""
    copy(reckon, "format_1/nuts")
    reckon.write("old/run.json", reckon.read("old/run.json").replace(old, new))
    before = contents(reckon.folder / "old")
    assert "cannot add to the old draws" in reckon.error("resume", "old", "--draws", 60)
    assert contents(reckon.folder / "old") == before


def test_another_plan_may_carry_the_chains_on(reckon):
    """As if that release had chosen NUTS for a model that now has conjugate steps."""
    copy(reckon, "format_1/nuts")
    before = values(reckon, "old")
    text = reckon.read("old/run.json")
    reckon.write("old/run.json", text.replace('    "method": "nuts"', '    "method": "gibbs"'))
    assert reckon.json("resume", "old", "--draws", 60)["statistics"] == ["lp__"]
    assert values(reckon, "old")[:50] == before
