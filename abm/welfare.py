"""Winners and losers, from a fixed panel of households.

Utility is proportional to real income, so the ratio of a household's utility to what it would have had with no
shock, less 1, is its equivalent variation as a part of its income. Averages are geometric: for a whole country that
gives the textbook (Σ share × utility ** κ) ** (1 / κ), and it stays finite however heavy the tail of tastes is.
"""

from itertools import product

import numpy as np
import polars as pl

from tiebout.abm.census import Census, Positions
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.places import Places
from tiebout.ext import households as kernel

PANEL = 100_000
"""Up to this many households all are followed. Beyond it the panel is a sample, of at most twice this size."""

QUANTILES = (10, 25, 50, 75, 90)
_UNCHANGED = 1e-9
"""A smaller equivalent variation is the solver's rounding."""


class Panel:
    """Evenly spaced households of every type and first place, with small groups oversampled."""

    def __init__(self, places: Places, census: Census) -> None:
        sizes = np.diff(census.start).astype(np.intp)
        quota = np.maximum(PANEL * sizes / max(sizes.sum(), 1), PANEL / max(len(sizes), 1))
        taken = np.minimum(sizes, np.ceil(quota).astype(np.intp))
        group = np.repeat(np.arange(len(sizes)), taken)
        rank = np.arange(len(group)) - (np.cumsum(taken) - taken)[group]
        self.numbers: Ints = census.start[group].astype(np.intp) + (2 * rank + 1) * sizes[group] // (2 * taken[group])
        self._places, self._regions, self._type_names = places, places.regions, census.type_names
        self._first_place = census.home[group].astype(np.intp)
        self._home, self._type = places.home[self._first_place], census.type[group].astype(np.intp)
        self._persons = census.weight[group] * sizes[group] / taken[group]
        self._first_of_group, self._first_cell = np.cumsum(taken) - taken, group * len(places)

    def totals(self, utility: Floats) -> Floats:
        """`[region, 3]`: the sum of log utility, the winners and the losers among each region's natives, in persons."""
        return self._totals(self._home, self._persons, utility)

    def totals_by_place(self, place: Positions, utility: Floats) -> Floats:
        """The same, and much quicker, where `utility[group, place]` is all that a household's utility depends on.

        `place` is that of every household, in the panel or not.
        """
        households = kernel.count_cells(place, self.numbers, self._first_cell, utility.size)
        home, persons = (each[self._first_of_group].repeat(utility.shape[1]) for each in (self._home, self._persons))
        return self._totals(home, persons * households, utility.ravel())

    def _totals(self, home: Ints, persons: Floats, utility: Floats) -> Floats:
        gain = _log(utility)
        parts = (gain, gain > _UNCHANGED, gain < -_UNCHANGED)
        return np.column_stack([np.bincount(home, persons * part, len(self._regions)) for part in parts])

    def welfare_table(self, totals: Floats) -> pl.DataFrame:
        """Welfare along the path, from the `totals` of every step."""
        regions, steps = self._regions, len(totals)
        natives = np.bincount(self._home, self._persons, len(regions))
        cells: list[tuple[str, str | None, Ints]] = []
        for country, places in regions.members.items():
            if (homes := places[natives[places] > 0]).size:
                cells += [(country, None, homes), *((country, regions.labels[at], np.array([at])) for at in homes)]
        means = np.zeros((steps, len(cells), 3))
        for at, (_, _, homes) in enumerate(cells):
            means[:, at] = totals[:, homes].sum(axis=1) / natives[homes].sum()
        labels = pl.DataFrame([cell[:2] for cell in cells], {"country": pl.String, "home": pl.String}, orient="row")
        return labels[np.tile(np.arange(len(cells)), steps)].select(
            pl.Series("step", np.repeat(np.arange(steps), len(cells)), pl.Int64),
            "country",
            "home",
            ev_pct=100 * np.expm1(means[..., 0].ravel()),
            winners_share=means[..., 1].ravel(),
            losers_share=means[..., 2].ravel(),
        )

    def winners_table(self, place: Ints, utility: Floats) -> pl.DataFrame:
        """The spread of gains by country, home, type, and whether the household now lives away from home."""
        order = np.argsort(utility, kind="stable")
        gain, persons, home = _log(utility)[order], self._persons[order], self._home[order]
        away = self._places.home[place[order]] != home
        keys = np.stack([self._regions.country_index[home], home, self._type[order], away])
        shape = (len(self._regions.members), len(self._regions), len(self._type_names), 2)
        splits = product([True], [False, True], [False, True][: len(self._type_names)], [False, True])
        blocks = []
        for split in splits:
            # A key of 0 stands for "all", so the others are counted from 1.
            code = np.ravel_multi_index(tuple((keys + 1) * np.array(split)[:, None]), [size + 1 for size in shape])
            blocks.append(_spread(code, gain, persons))
        table = pl.concat(blocks).sort("code")
        country, home, kind, group = np.unravel_index(table["code"].to_numpy(), [size + 1 for size in shape])
        return table.select(
            pl.Series("country", [None, *self._regions.members], pl.String).gather(country),
            pl.Series("home", [None, *self._regions.labels], pl.String).gather(home),
            pl.Series("type", [None, *self._type_names], pl.String).gather(kind),
            pl.Series("group", ["all", "stayers", "movers"]).gather(group),
            pl.exclude("code"),
        )

    def winners_by(self, attribute: str, place: Ints, utility: Floats) -> pl.DataFrame:
        """The spread of gains by the sector, say, in which people began: in each country, and in each home region."""
        order, grouping = np.argsort(utility, kind="stable"), self._places.groupings[attribute]
        gain, persons, home = _log(utility)[order], self._persons[order], self._home[order]
        first = grouping.index[self._first_place[order]]
        country, changed = self._regions.country_index[home], grouping.index[place[order]] != first
        shape = (len(self._regions.members), len(self._regions) + 1, len(grouping.labels), 3)
        keys = [(0 * home, 0 * first), (0 * home, 1 + changed), (1 + home, 0 * first)]
        codes = (np.ravel_multi_index((country, by_home, first, by_move), shape) for by_home, by_move in keys)
        table = pl.concat([_spread(np.asarray(code), gain, persons) for code in codes]).sort("code")
        country, home, first, group = np.unravel_index(table["code"].to_numpy(), shape)
        return table.select(
            pl.Series("country", list(self._regions.members), pl.String).gather(country),
            pl.Series("home", [None, *self._regions.labels], pl.String).gather(home),
            pl.Series(attribute, grouping.labels, pl.String).gather(first),
            pl.Series("group", ["all", "stayers", "movers"]).gather(group),
            pl.exclude("code"),
        )


def _log(utility: Floats) -> Floats:
    return np.log(np.maximum(utility, np.finfo(float).tiny))


def _spread(code: Ints, gain: Floats, persons: Floats) -> pl.DataFrame:
    """One row for each code, from households in rising order of gain."""
    order = np.argsort(code.astype(np.min_scalar_type(code.max(initial=0))), kind="stable")
    code, gain, persons = code[order], gain[order], persons[order]
    first = np.flatnonzero(np.diff(code, prepend=-1))
    total = np.add.reduceat(persons, first)
    below = np.cumsum(persons) - persons
    last = np.append(first[1:], len(code))[: len(first)] - 1

    def mean(values: Floats | Bools) -> Floats:
        return np.add.reduceat(persons * values, first) / total

    def quantile(percent: int) -> Floats:
        return gain[np.clip(np.searchsorted(below, below[first] + total * percent / 100) - 1, first, last)]

    return pl.DataFrame(
        {
            "code": code[first],
            "persons": total,
            "winners_share": mean(gain > _UNCHANGED),
            "losers_share": mean(gain < -_UNCHANGED),
            "ev_pct": 100 * np.expm1(mean(gain)),
        }
        | {f"ev_p{percent}_pct": 100 * np.expm1(quantile(percent)) for percent in QUANTILES}
    )
