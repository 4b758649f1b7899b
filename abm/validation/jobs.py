"""Whether households who choose jobs as well as homes end where infinitely many would."""

from statistics import NormalDist

import numpy as np
import polars as pl

from tiebout.abm.people import People
from tiebout.abm.results import Run
from tiebout.abm.validation.verdicts import Verdict
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.seam import Population


def end_population(people: People, run: Run) -> Population:
    """Where a run's households are at its end, from its `places` table."""
    table, before = run.tables.get("places"), people.baseline[people.reachable]
    if table is None or table.height != len(before) or not np.allclose(table["persons_before"], before, rtol=1e-9):
        raise InputError(
            "The run and the scenario have different jobs.", "Give the scenario that the run was made from."
        )
    stock = np.zeros(people.baseline.shape)
    stock[people.reachable] = table["persons"].to_numpy()
    return people.population(stock)


def heaviest_household(run: Run) -> float:
    """The most persons that one of a run's households stands for."""
    return float(run.tables["residence"].select((pl.col("persons") / pl.col("households")).max()).item())


def job_agreement(people: People, run: Run, found: Population, expected: Population, false_alarms: float) -> Verdict:
    """The people of every region, workplace and sector, against the most that sampling error can be at fixed prices.

    A total's variance is at most its persons times the weight of a household. That is a loose bound where few move.
    """
    totals = people.totals
    heaviest = heaviest_household(run) / totals.population
    here, there = totals.of(found.persons), totals.of(expected.persons)
    errors = np.sqrt(heaviest * (np.maximum(here, there) + heaviest))
    scores = np.divide(np.abs(here - there), errors, out=np.zeros(len(totals)), where=totals.mobile)
    at, limit = int(scores.argmax()), NormalDist().inv_cdf(1 - false_alarms / (2 * totals.mobile.sum()))
    detail = (
        f"The largest gap is {scores[at]:.1f} times an upper bound on its standard error (limit {limit:.1f}): "
        f"{totals.labels[at]} is at {here[at] - 1:+.2%} of its baseline, and should be at {there[at] - 1:+.2%}. "
        "The bound is loose, so only a large error would show."
    )
    return Verdict.at_most("agreement of jobs", scores[at], limit, detail)
