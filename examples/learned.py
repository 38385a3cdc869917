"""Learns from recorded searches which move to try first, and races that on other families.

spydersynth suite -o suite
python examples/learned.py suite out
"""

import argparse
import heapq
import json
from itertools import count
from pathlib import Path

from sklearn.ensemble import GradientBoostingClassifier
from sklearn.feature_extraction import DictVectorizer
from sklearn.pipeline import make_pipeline

from spydersynth import synthesize
from spydersynth.compare import compare

TRAINING = ("orders", "reserve", "dispatch", "layout")
TESTING = ("pipeline", "tariffs", "sliders")


def choices(recording):
    """Each move of a goal that the best derivation has, and whether it is the one that was used."""
    searches = []
    for line in map(json.loads, recording.read_text().splitlines()[1:]):
        if line["kind"] == "search":
            searches.append([])
        elif line["kind"] == "move":
            searches[-1].append(line)
    for moves in searches:
        goals = {move["goal"] for move in moves if move["used"]}
        for move in moves:
            if move["goal"] in goals and move["features"]["siblings"] > 1:
                yield move["features"], move["used"]


class Learned:
    """`a-star`, but of new moves with one bound it takes the likeliest first."""

    name = "learned"

    def __init__(self, examples):
        model = GradientBoostingClassifier(n_estimators=40, random_state=0)
        self.model = make_pipeline(DictVectorizer(sparse=False), model)
        self.model.fit(*zip(*examples, strict=True))

    def explore(self, search):
        queue, age = [], count()
        moves = search.start()
        while not search.done:
            for move in self.ranked(moves):
                heapq.heappush(queue, (move.bound, -next(age), move))
            if not queue:
                return
            moves = search.take(heapq.heappop(queue)[-1])

    def ranked(self, moves):
        """The likeliest last."""
        if len(moves) < 2:
            return moves
        odds = self.model.predict_proba([move.features for move in moves])[:, 1]
        return [moves[n] for n in sorted(range(len(moves)), key=lambda n: (odds[n], -n))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()

    def programs(families, sizes):
        return [p for f in families for p in sorted(given.suite.glob(f"{f}_{sizes}[ab].spy"))]

    examples = []
    for program in programs(TRAINING, "?"):
        recording = given.out / "recordings" / f"{program.stem}.jsonl"
        synthesize(
            program, strategy="mcts", minimize="assignments", max_steps=600, record=recording
        )
        examples += choices(recording)
    print(f"learning from {len(examples)} moves")
    runs = compare(
        programs(TESTING, "*"),
        strategies=["a-star", Learned(examples)],
        minimize="assignments",
        timeout=10,
        jobs=given.jobs,
    )
    runs.save(given.out)
    print(*runs.standings, sep="\n")


if __name__ == "__main__":
    main()
