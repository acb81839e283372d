"""--out, summary, resume and compare."""

import bisect
import json
import math
import resource
import shutil
import signal
import time

import pytest

GROUPS = ["run", "groups.model", "groups.csv", "--seed", 3, "--chains", 2]


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)


def test_summary_repeats_what_run_printed(reckon):
    printed = reckon(*GROUPS, "--out", "run").stdout
    assert reckon("summary", "run").stdout == printed
    assert reckon.json("summary", "run")["variables"] == json.loads(reckon.read("run/run.json"))["variables"]


def test_a_saved_run_stands_alone(reckon):
    reckon.write("parts/twice.model", "function twice(x) = 2 * x\n")
    model = reckon.write(
        "whole.model", 'import "parts/twice.model"\n' + reckon.read("groups.model") + "output t = twice(mu)"
    )
    first = reckon.json(
        "run", model, "groups.csv", "--seed", 1, "--set", "y=[1, 2, 3, 4, 5, 6, 7, NA]", "--out", "run"
    )
    shutil.rmtree(reckon.folder / "parts")
    assert (
        reckon.json("run", "run/model.model", "run/data.json", "--seed", 1)["variables"] == first["variables"]
    )


def test_a_run_is_replaced_only_by_force(reckon):
    reckon("run", "coin.model", "--out", "run")
    reckon.write("run/notes.txt", "mine")
    before = reckon.read("run/run.json")
    assert "--force" in reckon.error(*GROUPS, "--out", "run")
    reckon.error("run", "mean.model", "--out", "run", "--force")
    assert reckon.read("run/run.json") == before
    reckon(*GROUPS, "--out", "run", "--force")
    assert sorted(path.name for path in reckon.folder.glob("run/chain*.csv")) == [
        "chain_1.csv",
        "chain_2.csv",
    ]
    assert reckon.read("run/notes.txt") == "mine"


def test_a_file_of_the_user_is_never_replaced(reckon):
    reckon.write("data.json", '{"y": [1], "notes": 2}')
    assert "not part of a saved run" in reckon.error(
        "run", "mean.model", "data.json", "--out", ".", "--force"
    )
    assert "notes" in reckon.read("data.json")


@pytest.mark.parametrize(
    ("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_resume_gives_the_draws_of_an_unbroken_run(reckon, stop, status):
    words = [*GROUPS, "--method", "nuts", "--draws", 2000, "--thin", 50, "--threads", 1]
    with reckon.start(*words, "--out", "broken", "--checkpoint-every", 0.01) as process:
        wait_for(reckon.folder / "broken/checkpoint", process)
        process.send_signal(stop)
        assert process.wait() == status
    reckon("resume", "broken")
    reckon(*words, "--out", "whole", "--threads", 2)
    assert reckon.draws("broken", 2) == reckon.draws("whole", 2)
    assert reckon.json("summary", "broken")["variables"] == reckon.json("summary", "whole")["variables"]


def test_resume_after_a_full_disk(reckon):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    words = [*GROUPS, "--draws", 2000]
    assert "cannot write" in reckon(*words, "--out", "broken", status=1, preexec_fn=limit_files).stderr
    reckon("resume", "broken")
    reckon(*words, "--out", "whole")
    assert reckon.draws("broken") == reckon.draws("whole")


def test_resume_extends_a_finished_run(reckon):
    reckon(*GROUPS, "--draws", 200, "--out", "run", "--vector-width", 1)
    before = reckon.draws("run")
    reckon("resume", "run")
    assert reckon.draws("run") == before
    assert "already has 200" in reckon.error("resume", "run", "--draws", 100)
    reckon("resume", "run", "--draws", 500)
    reckon(*GROUPS, "--draws", 500, "--out", "whole", "--vector-width", 1)
    assert reckon.draws("run") == reckon.draws("whole")
    assert reckon.draws("run")[:201] == before


@pytest.mark.parametrize("name", ["run.json", "checkpoint", "chain_1.csv", "model.model", "data.json"])
def test_a_damaged_file_is_refused_by_name(reckon, name):
    reckon(*GROUPS, "--draws", 100, "--out", "run")
    whole = (reckon.folder / "run" / name).read_bytes()
    reckon.write(f"run/{name}", whole[: len(whole) // 2])
    assert name in reckon.error("resume", "run", "--draws", 200)


def test_a_newer_format_is_refused(reckon):
    reckon("run", "coin.model", "--out", "run")
    reckon.write("run/run.json", json.dumps(json.loads(reckon.read("run/run.json")) | {"format": 2}))
    message = reckon.error("summary", "run")
    assert "run.json" in message
    assert "version 2" in message


def test_compare_gives_bayes_factors(reckon):
    reckon("run", "coin.model", "--out", "flat")
    reckon(
        "run", reckon.write("even.model", reckon.read("coin.model").replace("1, 1", "2, 2")), "--out", "even"
    )
    flat, even = reckon.json("compare", "flat", "even")["runs"]
    evidence = 120 * 6 * math.factorial(8) * math.factorial(4) / math.factorial(13)
    assert even["log_bayes_factor"]["value"] == 0
    assert flat["log_bayes_factor"]["value"] == pytest.approx(math.log(1 / 11 / evidence))
    assert flat["probability"]["value"] == pytest.approx(1 / (1 + 11 * evidence))
    assert "Bayes factor" in reckon("compare", "flat", "even").stdout


def test_compare_refuses_other_data_and_runs_without_a_measure(reckon):
    reckon("run", "coin.model", "--out", "seven")
    reckon("run", "coin.model", "--set", "heads=6", "--out", "six")
    reckon("run", "coin.model", "--method", "nuts", "--out", "chains")
    assert "different observations" in reckon.error("compare", "seven", "six")
    assert "--loo" in reckon.error("compare", "seven", "chains")


def test_compare_gives_differences_of_elpd(reckon):
    """With a known sd, each left-out value has a normal predictive density."""
    y = [1, 2, 3, 2.5, 1.5, 2, 1.8, 2.2]

    def pointwise(sd):
        precision = 1 + (len(y) - 1) / sd**2
        variance = sd**2 + 1 / precision
        means = [(sum(y) - value) / sd**2 / precision for value in y]
        return [
            -((v - m) ** 2) / (2 * variance) - math.log(2 * math.pi * variance) / 2 for v, m in zip(y, means)
        ]

    for sd in (1, 3):
        model = reckon.write(f"{sd}.model", reckon.read("mean.model").replace("mu, 1", f"mu, {sd}"))
        reckon("run", model, "--set", f"y={y}", "--loo", "--draws", 10000, "--seed", 1, "--out", f"sd{sd}")
    narrow, wide = reckon.json("compare", "sd1", "sd3")["runs"]
    differences = [b - a for a, b in zip(pointwise(1), pointwise(3))]
    spread = math.sqrt(sum((d - sum(differences) / 8) ** 2 for d in differences) / 7 * 8)
    assert narrow["elpd"]["value"] == pytest.approx(sum(pointwise(1)), abs=0.05)
    assert wide["elpd_difference"] == pytest.approx({"value": sum(differences), "error": spread}, abs=0.05)


@pytest.mark.parametrize("share", [0.5, 0.01])
@pytest.mark.parametrize("height", ["0", "x"])
def test_births_and_deaths_give_the_evidence_despite_a_forbidden_region(reckon, share, height):
    """As anesthetic reads the file: each death shrinks the volume by n / (n + 1), with n points alive."""
    reckon.write("m.model", f"param x ~ uniform(0, 1)\nfactor if x < {share} then {height} else -inf\n")
    ours = reckon.json("run", "m.model", "--method", "nested", "--seed", 1, "--out", "fit")["log_evidence"]
    rows = [
        [float(cell) for cell in line.split()]
        for line in reckon.read("fit/nested_dead-birth.txt").splitlines()
    ]
    births = sorted(row[-1] for row in rows)
    volume, evidence = 1, 0
    for dead, level in enumerate(sorted(row[-2] for row in rows)):
        alive = bisect.bisect_left(births, level) - dead
        evidence += volume / (alive + 1) * math.exp(level)
        volume *= alive / (alive + 1)
    assert math.log(evidence) == pytest.approx(ours["value"], abs=0.02)
