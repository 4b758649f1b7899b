"""A made-up economy with several places in each region, to test households apart from any real economy."""

import numpy as np

from benchmarks.crowded import CrowdedJobs
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import NOT_WORKING, Places
from tiebout.equilibrium.regions import Regions


def with_jobs(sectors=2, moves_each=5, **options):
    """Five regions and a sixth with no country. Each has commuters to the next two, and people who do not work.

    There are 15 * sectors + 6 places, in no order. Every place has moves to a few others and to the next in a ring.
    """
    labels, random = ("A", "B", "C", "D", "E", "World"), np.random.default_rng(sectors)
    rows = [(5, "World", None), *((home, None, NOT_WORKING) for home in range(5))]
    rows += [(home, labels[(home + far) % 5], f"S{j}") for home in range(5) for far in range(3) for j in range(sectors)]
    home, workplace, sector = zip(*(rows[at] for at in random.permutation(len(rows))), strict=True)
    persons = np.where(np.array(home) == 5, np.nan, random.lognormal(4, 0.7, len(rows)))
    regions = Regions(labels, labels, ("X",) * 5 + (None,), np.bincount(home, persons))
    inside = np.flatnonzero(~np.isnan(persons))
    origin = np.concatenate([inside, inside.repeat(moves_each)])
    destination = np.concatenate([np.roll(inside, 1), random.choice(inside, len(inside) * moves_each)])
    moves = Moves.of(origin, destination, np.sqrt(persons[origin] * persons[destination]) * 0.06 / moves_each)
    attributes = {"workplace": workplace, "sector": sector}
    return CrowdedJobs(Places.of(regions, np.array(home), persons, attributes, moves), **options)
