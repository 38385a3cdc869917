"""The programs of `upkeep.py` in plain Python, with their totals kept up manually.

As in Spyder, a position that is out of range changes nothing. No type is checked.
"""

from __future__ import annotations


class Cart:
    def __init__(self, prices: list[int], counts: list[int]) -> None:
        self.prices, self.counts = prices, counts
        self.recompute()

    def recompute(self) -> None:
        self.total = sum(p * n for p, n in zip(self.prices, self.counts, strict=True))

    def receive(self, i: int, n: int) -> None:
        if 0 <= i < len(self.counts):
            self.counts[i] += n
            self.total += self.prices[i] * n

    def add(self, p: int, n: int) -> None:
        self.prices.append(p)
        self.counts.append(n)
        self.total += p * n

    def drop(self, i: int) -> None:
        if 0 <= i < len(self.prices):
            self.total -= self.prices.pop(i) * self.counts.pop(i)


class Todo:
    def __init__(self, done: list[bool]) -> None:
        self.done = done
        self.recompute()

    def recompute(self) -> None:
        self.left = self.done.count(False)
        self.finished = self.left == 0

    def toggle(self, i: int) -> None:
        if 0 <= i < len(self.done):
            self.done[i] = done = not self.done[i]
            self.left += -1 if done else 1
            self.finished = self.left == 0


class Sheet:
    def __init__(self, grid: list[list[int]]) -> None:
        self.grid = grid
        self.recompute()

    def recompute(self) -> None:
        self.totals = [sum(row) for row in self.grid]
        self.grand = sum(self.totals)
        self.over = self.grand > 1000

    def enter(self, i: int, j: int, v: int) -> None:
        if 0 <= i < len(self.grid) and 0 <= j < len(self.grid[i]):
            change = v - self.grid[i][j]
            self.grid[i][j] = v
            self.totals[i] += change
            self.grand += change
            self.over = self.grand > 1000
