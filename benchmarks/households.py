"""Household steps against plain Mesa and NumPy, on two threads, and against the machine's limits.

The transition is Canada losing its transfers, phased in over 50 steps so that prices move in every one, with everyone
reconsidering. Times are whole runs: setting up, 50 steps, and the same market clearing in each contender.
"""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from benchmarks.harness import Row, Tables, best_time, comparison
from tiebout.abm.memory import free_discarded_models
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.ext import households as kernel
from tiebout.scenarios.scenario import Scenario, load_scenario

STEPS = 50


def canada() -> Scenario:
    return load_scenario("canada-no-transfers").replace({"shocks.0.over": STEPS})


class TimedModel(MigrationModel):
    """Adds up the time that households take, apart from markets."""

    choosing = 0.0

    def _move(self, *arguments: Any) -> None:
        start = time.perf_counter()
        super()._move(*arguments)
        self.choosing += time.perf_counter() - start


def transition(scenario: Scenario, count: int, threads: int = 1, steps: int = STEPS) -> TimedModel:
    model = TimedModel(scenario.markets, scenario.shocks, HouseholdSettings(count=count, reconsider=1), threads=threads)
    for _ in range(steps):
        model.step()
    return model


def _fastest(scenario: Scenario, count: int, threads: int = 1) -> tuple[float, TimedModel]:
    """The best of several runs. Each is started afresh, so that none pays for freeing the one before."""

    def timed() -> tuple[float, TimedModel]:
        free_discarded_models(transition, 0)
        return best_time(lambda: transition(scenario, count, threads), seconds=0)

    return min((timed() for _ in range(4)), key=lambda result: result[0])


def bytes_each(job: Callable[[], object], count: int) -> float:
    """The most memory that a job holds at once, a household."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / count
    finally:
        tracemalloc.stop()


def _homes(scenario: Scenario, count: int) -> tuple[Floats, np.ndarray]:
    regions = scenario.markets.regions
    shares = regions.shares[regions.mobile]
    return shares, np.repeat(np.arange(len(shares)), np.rint(count * shares).astype(int))


def _alternate(scenario: Scenario, choose: Callable[[Floats], Floats]) -> Floats:
    """The baselines' loop. `choose` turns each province's pull into its change in population."""
    markets = scenario.markets
    mobile, outcome = markets.regions.mobile, markets.clear(Population.baseline(markets.regions))
    for step in range(1, STEPS + 1):
        outcome = markets.clear(outcome.population, policy_at(scenario.shocks, step), outcome.state)
        persons = np.ones(len(markets.regions))
        persons[mobile] = choose(outcome.utility[mobile] ** markets.settings.migration_elasticity)
        outcome = markets.clear(Population(persons, persons), outcome.policy, outcome.state)
    return outcome.population.persons


def with_numpy(scenario: Scenario, count: int) -> Floats:
    shares, home = _homes(scenario, count)
    generator = np.random.default_rng(1)
    table = generator.standard_exponential((len(home), len(shares)), np.float32)
    table /= shares.astype(np.float32)
    table[np.arange(len(home)), home] = 0
    table += generator.standard_exponential((len(home), 1), np.float32) + np.float32(1e-12)
    np.reciprocal(table, out=table)
    worth, at_start = np.empty_like(table), np.bincount(home)

    def choose(pull: Floats) -> Floats:
        np.multiply(table, pull.astype(np.float32), out=worth)
        return np.bincount(worth.argmax(axis=1), minlength=len(shares)) / at_start

    return _alternate(scenario, choose)


class PlainHousehold(mesa.Agent):
    def __init__(self, model: mesa.Model, home: int, shares: list[float]) -> None:
        super().__init__(model)
        first = self.random.expovariate(1)
        waits = [0 if at == home else self.random.expovariate(share) for at, share in enumerate(shares)]
        self.place, self.tastes = home, [1 / (first + wait) for wait in waits]

    def step(self) -> None:
        worth = [taste * pull for taste, pull in zip(self.tastes, self.model.pull, strict=True)]
        self.place = worth.index(max(worth))


def with_mesa(scenario: Scenario, count: int) -> Floats:
    shares, home = _homes(scenario, count)
    model = mesa.Model(rng=1)
    for place in home.tolist():
        PlainHousehold(model, place, shares.tolist())

    def choose(pull: Floats) -> Floats:
        model.pull = pull.tolist()
        model.agents.do("step")
        return np.bincount(model.agents.get("place"), minlength=len(shares)) / np.bincount(home)

    return _alternate(scenario, choose)


def _in_standard_errors(model: MigrationModel, persons: Floats, count: int) -> float:
    """The largest gap from a baseline, which has its own draws for `count` households."""
    mobile = model.markets.regions.mobile
    variance = model.sampling_covariance().diagonal() * (1 + model.census.count / count)
    return float((np.abs(persons - model.outcome.population.persons)[mobile] / np.sqrt(variance[mobile])).max())


def _against_baselines(scenario: Scenario, count: int, agents: int) -> list[Row]:
    # One and two threads take turns, so that a machine whose speed drifts favours neither.
    turns = [[_fastest(scenario, count, threads) for threads in (1, 2)] for _ in range(3)]
    (ours, model), (both, threaded) = (min(runs, key=lambda run: run[0]) for runs in zip(*turns, strict=True))
    del turns
    mesa_time, mesa_persons = best_time(lambda: with_mesa(scenario, agents), seconds=0)
    numpy_time, numpy_persons = best_time(lambda: with_numpy(scenario, count), seconds=0)
    case = f"{count:,} households, {STEPS} steps"
    rows = [
        comparison(
            case, f"plain Mesa agents, scaled from {agents:,}", ours=ours, theirs=mesa_time * count / agents,
            target=1000, gap=_in_standard_errors(model, mesa_persons, agents), within=5,
        ),
        comparison(
            case, "NumPy argmax over a float32 table", ours=ours, theirs=numpy_time,
            target=30, gap=_in_standard_errors(model, numpy_persons, count), within=5,
        ) | {"bytes a household": bytes_each(lambda: transition(scenario, count), count)},
    ]  # fmt: skip
    if kernel.HAS_THREADS:
        gap = float(np.count_nonzero(threaded.place != model.place))
        one, two = model.choosing, threaded.choosing
        rows += [
            comparison("the same, two threads", "one thread", ours=both, theirs=ours, target=1.7, gap=gap, within=0),
            comparison("the same, without markets", "one thread", ours=two, theirs=one, target=1.7, gap=gap, within=0),
        ]
    return rows


def _by_instruction_set(scenario: Scenario, count: int) -> list[Row]:
    rows, expected = [], transition(scenario, count).place
    for name in kernel.INSTRUCTION_SETS:  # The widest comes last, and so stays in use.
        kernel.use_instructions(name)
        seconds, model = _fastest(scenario, count)
        if not np.array_equal(model.place, expected):
            raise AssertionError(f"The path differs with {name} instructions.")
        rows.append(
            {"instructions": name, "run (ms)": 1000 * seconds, "ns a household step": 1e9 * seconds / count / STEPS}
        )
    return rows


def _against_limits(scenario: Scenario, count: int) -> list[Row]:
    """Each kind of sweep, beside the time of the one thing that it cannot do without."""

    def sweep(**options: Any) -> float:
        model = TimedModel(scenario.markets, (), HouseholdSettings(count=count, reconsider=1, **options), threads=1)
        model.step()
        return best_time(lambda: model.rule.sweep(2), seconds=0.3, least=3)[0] / count

    column, numbers = np.ones(count, np.uint16), np.arange(kernel.CHUNK_SIZE, dtype=np.uint32)
    reading = best_time(column.max, seconds=0.3)[0] / count
    drawing = best_time(lambda: kernel.draw(1, 2, 3, numbers), seconds=0.1)[0] / len(numbers)
    cases = [
        ("skipping a household", sweep(), "memory: reading 2 bytes", reading),
        ("a year with observed flows", sweep(observed_flows=True), "arithmetic: 2 random draws", 2 * drawing),
        ("new tastes, a choice and a move", sweep(turnover=1), "arithmetic: 3 random draws", 3 * drawing),
    ]
    return [
        {"work": work, "ns": 1e9 * ours, "limit": limit, "limit (ns)": 1e9 * least, "share of limit": least / ours}
        for work, ours, limit, least in cases
    ]


def tables(quick: bool) -> Tables:
    scenario, count = canada(), 100_000 if quick else 17_000_000
    yield "Household steps (gaps in standard errors)", _against_baselines(scenario, count, 2000 if quick else 100_000)
    yield "Household steps by instruction set", _by_instruction_set(scenario, count)
    yield "Household kernels against their limits", _against_limits(scenario, count)
