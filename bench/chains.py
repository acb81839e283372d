"""Models with latent states: Reckon and JAGS on the states, beside stanli on a forward algorithm written by hand."""

import argparse
import json
from pathlib import Path

from bench import machine, speed
from bench.cases import CASES, Case
from bench.datasets import simulated
from bench.paths import CACHE, ROOT
from bench.peers.roster import ROSTER
from bench.program import Reckon
from bench.report.markdown import duration, number, table
from bench.report.standings import ess_per_second
from bench.results import Record, Results
from bench.setting import Setting

POPULATIONS = [
    Case("capture_recapture", "ringing", "a b detection", dense=True, patience=10),
    Case("occupancy", "surveys", "initial colonisation a b detection", dense=True, patience=10),
]
LATENT_MARKOV = Case("latent_markov", "hmm_example", "move low high")
# The smaller of two sizes, which differ tenfold: steps of one chain, or numbers of chains.
SIZES = [(LATENT_MARKOV, 1000), (POPULATIONS[0], 2000)]


def with_unknown_states(data_file: Path) -> Path:
    """For JAGS, a state that the data do not imply is missing. Stan's reader allows no such values."""
    data = json.loads(data_file.read_text())
    for name in data.keys() & {"alive", "occupied"}:
        data[name] = [[state or None for state in row] for row in data[name]]
    path = data_file.with_suffix(".jags.json")
    path.write_text(json.dumps(data))
    return path


def peer(setting: Setting, case: Case, name: str) -> Record:
    data_file = setting.files(case)[1]
    launch = ROSTER[name].launch(case, with_unknown_states(data_file) if name == "jags" else data_file)
    return speed.theirs(setting, case, name, launch) if launch else {}


def rate(entry: Record) -> str:
    found = ess_per_second(entry)
    return number(found) if found else str(entry.get("error", "no draws"))


def sampling_table(setting: Setting) -> str:
    rows = [
        [
            case.name,
            rate(speed.ours(setting, case)),
            *(rate(peer(setting, case, name)) for name in setting.peers),
        ]
        for case in POPULATIONS
    ]
    return table(["Least ESS per second", "Reckon", *setting.peers], rows)


def gradient_seconds(setting: Setting, case: Case, *rows: int) -> float:
    return float(1e-9 * setting.reckon("time", case.model, simulated(case.data, *rows)).result["gradient_ns"])


def gradient_table(setting: Setting) -> str:
    by_hand = CASES["hidden_markov"]
    times = {
        "Reckon, latent states": gradient_seconds(setting, LATENT_MARKOV),
        "Reckon, by hand": gradient_seconds(setting, by_hand),
        "stanli, by hand": 1e-9 * peer(setting._replace(budget=0), by_hand, "stanli")["gradient_ns"],
    }
    return table(["hidden_markov", "Gradient"], [[name, duration(time)] for name, time in times.items()])


def scaling_table(setting: Setting) -> str:
    rows = []
    for case, size in SIZES:
        small, large = (gradient_seconds(setting, case, count) for count in (size, 10 * size))
        rows.append([case.name, number(size), duration(small), duration(large), number(large / small)])
    return table(["Gradient", "Size", "Time", "At 10 times the size", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reckon", type=Path, default=ROOT / "build" / "reckon")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", type=float, default=1, help="multiplies each peer's time limit")
    options = parser.parse_args()
    setting = Setting(
        reckon=Reckon(options.reckon.resolve()),
        results=Results(CACHE / "chains.json", fresh=True),
        cases=POPULATIONS,
        peers=["stanli", "jags"],
        seeds=range(1, options.seeds + 1),
        budget=options.budget,
        data=None,
        limit=None,
    )
    with machine.on_cores(1):
        for make_table in (gradient_table, scaling_table, sampling_table):
            print(make_table(setting), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
