"""Times the lab on each planted rule: `python -m papers.planted`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser
from statistics import median

from papers.markdown import table
from papers.planted.trials import Planted, Timed, planted, trial
from spydersynth.system.parallel import unordered


def main(seeds: int, jobs: int) -> int:
    """Each unsound rule is tried on several seeds, and each sound one on the first."""
    runs: dict[Planted, list[Timed]] = {each: [] for each in planted()}
    tasks = [(each, seed) for each in runs for seed in range(1 if each.sound else seeds)]
    for (each, seed), run in unordered(trial, tasks, jobs=jobs):
        runs[each].append(run)
        print(f"{each.rule.name}, seed {seed}: {run.verdict}, {run.seconds:.1f} s", file=sys.stderr)
    rows, wrong = [], 0
    for (rule, origin, sound), own in runs.items():
        right = sum(run.verdict == ("passed" if sound else "failed") for run in own)
        wrong += len(own) - right
        seconds = f"{median(run.seconds for run in own):.1f}"
        rows.append(
            [rule.name, origin, "sound" if sound else "unsound", f"{right}/{len(own)}", seconds]
        )
    print(table(["Rule", "Set", "Kind", "Right", "Median (s)"], rows, labels=3))
    times = [run.seconds for each, own in runs.items() for run in own if not each.sound]
    print(f"\nMedian time to a counterexample: {median(times):.1f} s. Wrong verdicts: {wrong}.")
    return int(wrong > 0)


if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m papers.planted", description=main.__doc__)
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 101), metavar="N")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    sys.exit(main(**vars(parser.parse_args())))
