"""The manual's three rules of one's own, for blocks of households and for one household at a time.

Canada loses its transfers. Times are CPU time for whole runs of `tiebout.run`, with every table. Agent objects for a
whole country would not fit in memory, so their time is scaled up from a smaller run, whose path the block rule must
repeat. Each large run has a process of its own, so that its peak memory can be read.
"""

import json
import resource
import subprocess
import sys
import time

import numpy as np

import tiebout as tb
from benchmarks.harness import Row, Tables, comparison

STEPS = 3


class Homebody(tb.Household):
    def values(self):
        values = super().values()
        values[self.home_place] += np.log(1.1)
        return values


class Homebodies(tb.HouseholdBlock):
    def values(self):
        values = super().values()
        values[:, self.home_place] += np.log(1.1)
        return values


class Cautious(tb.Household):
    def __init__(self, model, number):
        super().__init__(model, number)
        self.has_moved = False

    def choose(self):
        if self.has_moved:
            return self.place
        values = self.values()
        news = np.where(np.isfinite(values), self.uniform("news", len(values)), np.inf)
        known = news <= np.sort(news)[1]
        known[self.place] = True
        return np.where(known, values, -np.inf).argmax()

    def step(self):
        super().step()
        self.has_moved = self.place != self.home_place


class CautiousBlock(tb.HouseholdBlock):
    columns = {"has_moved": False}

    def choose(self):
        values = self.values()
        news = np.where(np.isfinite(values), self.uniform("news", values.shape[1]), np.inf)
        known = news <= np.sort(news)[:, [1]]
        known[np.arange(len(self)), self.place] = True
        best = np.where(known, values, -np.inf).argmax(axis=1)
        return np.where(self.has_moved, self.place, best)

    def step(self):
        super().step()
        self.has_moved = self.place != self.home_place


class Follower(tb.Household):
    def values(self):
        return super().values() + 0.5 * self.migrants_from_home


class Followers(tb.HouseholdBlock):
    def values(self):
        return super().values() + 0.5 * self.migrants_from_home


RULES = {
    "homebodies": (Homebody, Homebodies),
    "cautious": (Cautious, CautiousBlock),
    "followers": (Follower, Followers),
}


def _timed(rule: type | None, count: int, steps: int) -> tuple[float, tb.Run]:
    start = time.process_time()
    run = tb.run("canada-no-transfers", households=count, steps=steps, agent_class=rule, threads=1)
    return time.process_time() - start, run


def _in_own_process(name: str, count: int, steps: int) -> tuple[float, float]:
    """The seconds that a block rule takes, and the most bytes that its process holds."""
    command = [sys.executable, "-m", "benchmarks.own_rules", name, str(count), str(steps)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def _row(name: str, count: int, agents: int, steps: int) -> Row:
    single, block = RULES[name]
    _timed(block, agents, 1)  # Imports are no part of either time.
    (fixed, with_blocks), (seconds, with_agents) = _timed(block, agents, steps), _timed(single, agents, steps)
    gap = sum(not with_blocks.tables[table].equals(frame) for table, frame in with_agents.tables.items())
    ours, peak = _in_own_process(name, count, steps)
    # What the small block run takes is nearly all markets and tables, which must not be scaled up.
    theirs = (seconds - fixed) * count / agents
    case, baseline = f"{name}, {count:,} households, {steps} steps", f"`Household`, scaled from {agents:,}"
    return comparison(case, baseline, ours=ours, theirs=theirs, target=100, gap=gap, within=0) | {"MB": peak / 1e6}


def tables(quick: bool) -> Tables:
    sizes = (100_000, 500, 2) if quick else (17_000_000, 20_000, STEPS)
    yield "Rules of one's own (gaps in tables that differ)", [_row(name, *sizes) for name in RULES]


if __name__ == "__main__":
    rule = RULES[sys.argv[1]][1]
    _timed(rule, 1000, 1)
    taken = _timed(rule, int(sys.argv[2]), int(sys.argv[3]))[0]
    print([taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)])
