"""Whatever goes wrong, a saved run is not lost, mixed with another, or changed unnoticed."""

import fcntl
import json
import resource
import shutil
import signal
import time

import pytest
from test_saved_runs import GROUPS, wait_for

SLOW = [*GROUPS, "--method", "nuts", "--draws", 2000, "--thin", 50, "--threads", 1]


def names(reckon, run="run"):
    return sorted(path.name for path in (reckon.folder / run).iterdir())


@pytest.fixture
def old(reckon):
    """The summary of a finished run in the folder `run`."""
    return reckon.json("run", "coin.model", "--out", "run")


def test_a_forced_run_that_fails_leaves_the_old_one(reckon, old):
    before = names(reckon)
    reckon.write("never.model", "param x ~ normal(0, 1)\nfactor if x > 1e300 then 0 else -inf\n")
    reckon.error("run", "never.model", "--out", "run", "--force")
    reckon.error(*GROUPS, "--method", "exact", "--out", "run", "--force")
    assert reckon.json("summary", "run") == old
    assert names(reckon) == before


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_forced_run_takes_over_only_when_it_has_finished(reckon, old, stop):
    reckon("report", "run")
    with reckon.start(*SLOW, "--out", "run", "--force", "--checkpoint-every", 0.01) as process:
        wait_for(reckon.folder / "run/unfinished-replacement/checkpoint", process)
        process.send_signal(stop)
    done = reckon("summary", "run", "--json")
    assert json.loads(done.stdout) == old
    assert "reckon resume run" in done.stderr
    reckon("resume", "run")
    reckon(*SLOW, "--out", "whole")
    assert reckon.draws("run") == reckon.draws("whole")
    assert names(reckon) == names(reckon, "whole")


def test_a_forced_run_that_fills_the_disk_leaves_the_old_one(reckon, old):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = reckon(*GROUPS, "--draws", 2000, "--out", "run", "--force", status=1, preexec_fn=limit_files)
    assert reckon.json("summary", "run") == old
    reckon(*done.stderr.split("go on with reckon ")[1].split())
    assert reckon.json("summary", "run")["chains"][0]["draws"] == 2000


@pytest.mark.parametrize("steps", range(5))
def test_a_replacement_that_was_cut_short_is_completed(reckon, old, steps):
    new = reckon.json(*GROUPS, "--draws", 50, "--out", "new")
    run = reckon.folder / "run"
    incoming = run / "finished-replacement"
    shutil.copytree(reckon.folder / "new", run / "unfinished-replacement")
    if steps >= 1:
        (run / "unfinished-replacement").rename(incoming)
    if steps >= 2:
        (run / "run.json").rename(incoming / "replaced")
        assert "reckon resume run" in reckon.error("summary", "run")
    if steps >= 3:
        for path in [path for path in run.iterdir() if path.is_file()] + [incoming / "replaced"]:
            path.unlink()
    if steps >= 4:
        (incoming / "chain_1.csv").rename(run / "chain_1.csv")
    assert reckon.json("resume", "run") == new != old
    assert names(reckon) == names(reckon, "new")


@pytest.mark.parametrize("method", ["nuts", "importance"])
def test_no_report_outlives_its_draws(reckon, method):
    reckon(*GROUPS, "--method", method, "--draws", 50, "--out", "run")
    for words in (["resume", "run", "--draws", 60], ["run", "coin.model", "--out", "run", "--force"]):
        reckon("report", "run")
        reckon(*words)
        assert "report.html" not in names(reckon)


def test_a_killed_extension_remembers_its_goal(reckon):
    reckon(*SLOW, "--draws", 10, "--out", "run")
    with reckon.start("resume", "run", "--draws", 3000, "--threads", 1) as process:
        while not json.loads(reckon.read("run/run.json"))["interrupted"]:
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    assert reckon.json("summary", "run")["chains"][0]["draws"] == 10
    assert reckon.json("resume", "run")["chains"][0]["draws"] == 3000


def test_chains_outlive_their_checkpoint(reckon):
    reckon(*GROUPS, "--draws", 50, "--out", "run")
    before = reckon.draws("run")
    (reckon.folder / "run/checkpoint").unlink()
    assert "no checkpoint, so the draws are kept" in reckon("resume", "run", "--draws", 60).stderr
    assert reckon.draws("run")[:51] == before


def test_the_lock_is_on_a_file(reckon, old):
    with (reckon.folder / "run/.reckon-lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another run is writing to run" in reckon.error(*GROUPS, "--out", "run", "--force")
        assert "another run is writing to run" in reckon.error("resume", "run", "--draws", 2000)
    assert reckon.json("resume", "run") == old
    assert ".reckon-lock" not in names(reckon)


def test_resume_makes_no_folder(reckon):
    assert "not a saved run" in reckon.error("resume", "absent")
    assert not (reckon.folder / "absent").exists()


@pytest.mark.parametrize(
    "edit",
    [
        lambda saved: saved["variables"]["p"].update(mean=0.5),
        lambda saved: saved["options"].update(seed=0),
        lambda saved: saved.pop("checksum"),
        lambda saved: saved.update(checksum=saved.pop("checksum"), loo=None),
    ],
)
def test_an_edited_result_is_refused(reckon, old, edit):
    saved = json.loads(reckon.read("run/run.json"))
    edit(saved)
    reckon.write("run/run.json", json.dumps(saved))
    for words in (["summary", "run"], ["report", "run"], ["resume", "run"], ["compare", "run", "run"]):
        assert "run.json is damaged: it has changed" in reckon.error(*words)


def test_other_line_endings_are_no_edit(reckon, old):
    reckon.write("run/run.json", reckon.read("run/run.json").replace("\n", "\r\n"))
    assert reckon.json("summary", "run") == old


def test_a_missing_cell_never_shares_its_column_name(reckon):
    reckon.write("m.model", reckon.read("mean.model") + "output y_2 = max(y)\noutput y_3 = [mu, mu]\n")
    result = reckon.json("run", "m.model", "--set", "y=[1, NA, NA, NA]", "--draws", 20, "--out", "run")
    header = reckon.draws("run")[0].split(",")
    assert header[-7:] == ["mu", "y_2_missing", "y_3_missing", "y_4", "y_2", "y_3.1", "y_3.2"]
    assert reckon.json("summary", "run") == result
    # The first release wrote the names as they came.
    reckon.write("run/chain_1.csv", reckon.read("run/chain_1.csv").replace("_missing", ""))
    assert reckon.json("summary", "run") == result


def test_compile_replaces_only_its_own_header(reckon):
    reckon.write("coin.h", "int mine;\n")
    assert "coin.h, which reckon did not write" in reckon.error("compile", "coin.model", "-o", "coin.so")
    assert reckon.read("coin.h") == "int mine;\n"
    assert not (reckon.folder / "coin.so").exists()
    reckon("compile", "coin.model", "-o", "other.so")
    reckon("compile", "coin.model", "-o", "other.so")
