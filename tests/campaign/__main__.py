"""Runs the fault campaign and prints its table: python -m tests.campaign [--trials N] [--first SEED] [--jobs N]"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin

from tests.campaign.faults import KINDS
from tests.campaign.trials import OUTCOMES, SHARING, seeded


def table(trials):
    def row(name, among):
        counts = Counter(trial.outcome for trial in among)
        return [name, len(among), *(counts[outcome] for outcome in OUTCOMES)]

    heading = ["Fault", "Trials", *(outcome.capitalize() for outcome in OUTCOMES)]
    rows = [row(kind, [trial for trial in trials if trial.kind == kind]) for kind in KINDS]
    lines = [heading, ["---", *["---:"] * (len(heading) - 1)], *rows, row("All", trials)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="how many in which the fault must fire")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()

    trials, end = [], options.first
    with ProcessPoolExecutor(options.jobs) as pool:
        while len(trials) < options.trials:
            seeds = range(end, end := end + options.trials - len(trials))
            for seed, trial in zip(seeds, pool.map(seeded, seeds, chunksize=SHARING), strict=True):
                print(f"seed {seed}: {trial}", file=sys.stderr, flush=True)
                if trial.fired or trial.broken:
                    trials.append(trial)

    scenarios = [trial.scenario for trial in trials]
    print(table(trials), end="\n\n")
    print("Faults that did not fire, and are not counted:", end - options.first - len(trials))
    print("Radios outside a limit:", sum(scenario.defect is not None for scenario in scenarios))
    print("Methods:", len({scenario.radio.method for scenario in scenarios}))
    print("Items:", len({item for scenario in scenarios for item in scenario.items}))
    print("Analyzers:", len({scenario.bench.analyzer for scenario in scenarios}))
    print("RF could not be switched off, and the user was told:", sum(trial.told for trial in trials))
    for excuse, count in Counter(excuse for trial in trials for excuse in trial.undetectable).items():
        print(f"Undetectable, {excuse}: {count}")
    print(f"CPU a trial: {sum(os.times()[:4]) / len(trials):.2f} s")
    return any(trial.broken for trial in trials)


if __name__ == "__main__":
    sys.exit(main())
