"""Who lives where and works where, and the labour markets that follow from it.

A labour market is a workplace, or a workplace and a sector. It has one wage. A place is a home and a labour market.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints, sum_by
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Population

NON_EMPLOYMENT = "non-employment"
"""What the `jobs` table calls the sector of those who do not work."""
ANY_SECTOR, NOT_WORKING = -1, -2
"""They stand in for the position of a sector."""

SMALL_MARKET = 1e-3
"""A market with less than this share of its country's people is small enough for chance to leave no household in it."""
REMNANT = 0.5
"""Such a market is then cleared with this part of its baseline workers, since with none it would have no wage."""


@dataclass(frozen=True, eq=False)
class Jobs:
    """The checked `jobs` table, one entry a place, in the order of homes. Every region is the home of some worker."""

    home: Ints
    workplace: Ints
    """It is the home for those who do not work."""
    sector: Ints
    """A position, `ANY_SECTOR` or `NOT_WORKING`. A workplace's jobs either all name a sector, or none does."""
    workers: Floats
    """Above 0, and summing to each home's population. NaN for a region whose population is not known."""
    moves: Moves | None = None

    def places(self, regions: Regions, sectors: tuple[str, ...]) -> Places:
        attributes: dict[str, list[str | None]] = {}
        if (self.home != self.workplace).any():
            workplaces = np.where(self.sector == NOT_WORKING, -1, self.workplace)
            labels = (*regions.labels, None)
            attributes["workplace"] = [labels[at] for at in workplaces.tolist()]
        if (self.sector != ANY_SECTOR).any():
            names = (*sectors, NON_EMPLOYMENT, None)
            attributes["sector"] = [names[at] for at in self.sector.tolist()]
        return Places.of(regions, self.home, self.workers, attributes, self.moves)


@dataclass(frozen=True, eq=False)
class LabourMarkets:
    """Markets and places as the kernel indexes them. Shares are of the country's baseline population.

    Each region's first market has the region's own position, and its others follow those. After the `markets` that pay
    a wage comes one more for each region that has people who do not work.
    """

    regions: int
    markets: int
    jobs: bool
    """Whether there is a `jobs` table. If not, markets and places are the regions."""
    commuting: bool
    country: Ints
    """By region, and -1 where it has none."""
    nation: Ints
    """The same, but a region with no country has a number of its own."""
    share: Floats
    """By region: its residents."""
    employed_share: Floats
    """By region: those who work there."""
    workplace: Ints
    sector: Ints
    market_share: Floats
    market_of_sector: Ints
    """`[sector, region]`."""
    home: Ints
    market_of_place: Ints
    place_share: Floats
    first_place: Ints
    """By region, with one more entry at the end: the places of home n run from entry n to entry n + 1."""

    @classmethod
    def of(cls, regions: Regions, sectors: int, jobs: Jobs | None) -> "LabourMarkets":
        count, own, country = len(regions), np.arange(len(regions)), regions.country_index
        rows = jobs or Jobs(own, own, np.full(count, ANY_SECTOR), regions.population)
        workers = np.nan_to_num(rows.workers, nan=1)
        place_share = regions.shares[rows.home] * (workers / sum_by(rows.home, workers)[rows.home])

        keys, key_of_place = np.unique(rows.workplace * (sectors + 2) + rows.sector + 2, return_inverse=True)
        workplace, sector = keys // (sectors + 2), keys % (sectors + 2) - 2
        rank = np.where(sector == NOT_WORKING, 2, 1)
        working = np.flatnonzero(sector != NOT_WORKING)
        rank[working[np.unique(workplace[working], return_index=True)[1]]] = 0
        order = np.argsort(rank, kind="stable")
        workplace, sector, market_of_place = workplace[order], sector[order], np.argsort(order)[key_of_place]

        market_of_sector = np.tile(own, (sectors, 1))  # A sector with no workers of its own adds no value.
        named = np.flatnonzero(sector >= 0)
        market_of_sector[sector[named], workplace[named]] = named
        market_share = sum_by(market_of_place, place_share)
        return cls(
            regions=count,
            markets=len(working),
            jobs=jobs is not None,
            commuting=bool((rows.home != rows.workplace).any()),
            country=country,
            nation=np.where(country >= 0, country, len(regions.members) + np.cumsum(country < 0) - 1),
            share=regions.shares,
            employed_share=sum_by(workplace[: len(working)], market_share[: len(working)]),
            workplace=workplace,
            sector=sector,
            market_share=market_share,
            market_of_sector=market_of_sector,
            home=rows.home,
            market_of_place=market_of_place,
            place_share=place_share,
            first_place=np.searchsorted(rows.home, np.arange(count + 1)),
        )

    @property
    def has_sectors(self) -> bool:
        """Whether some region has more than one wage."""
        return self.markets > self.regions

    @property
    def has_non_employment(self) -> bool:
        return len(self.workplace) > self.markets

    @cached_property
    def working(self) -> Floats:
        """By place: 1, or 0 for those who do not work."""
        return (self.market_of_place < self.markets).astype(float)

    def for_sectors(self, by_market: Floats) -> Floats:
        """A value by market as each sector meets it. The result broadcasts to `[sector, region]`."""
        return by_market[self.market_of_sector] if self.has_sectors else by_market

    def for_places(self, by_market: Floats, not_working: float) -> Floats:
        """A value by market as each place meets it."""
        if not self.jobs:
            return by_market
        return np.append(by_market, np.full(len(self.workplace) - self.markets, not_working))[self.market_of_place]

    def sum_sectors(self, values: Floats) -> Floats:
        """Amounts `[sector, region]` added up by market."""
        if not self.has_sectors:
            return values.sum(axis=0)
        return sum_by(self.market_of_sector.ravel(), values.ravel(), self.markets)

    def sum_markets(self, by_market: Floats) -> Floats:
        """Amounts by market added up by workplace."""
        return sum_by(self.workplace[: self.markets], by_market) if self.has_sectors else by_market

    def sum_places(self, by_place: Floats) -> Floats:
        """Amounts by place added up by home."""
        return np.add.reduceat(by_place, self.first_place[:-1]) if self.jobs else by_place

    def spread(self, by_market: Floats) -> Floats:
        """Amounts by market, shared among the market's places in proportion to their baseline workers."""
        if not self.jobs:
            return by_market
        return self.for_places(by_market / self.market_share[: self.markets], 0) * self.place_share

    def by_market(self, ratio: Floats) -> Floats:
        """A ratio to the baseline by place, such as `Population.labour`, as the same ratio by market."""
        if not self.jobs:
            return ratio
        return (sum_by(self.market_of_place, self.place_share * ratio) / self.market_share)[: self.markets]

    def by_workplace(self, ratio: Floats) -> Floats:
        """The same by workplace, among those who work."""
        if not self.has_sectors:
            return self.by_market(ratio)
        return self.sum_markets(self.by_market(ratio) * self.market_share[: self.markets]) / self.employed_share

    def by_home_working(self, ratio: Floats) -> Floats:
        """The same by home, among those who work."""
        weight = self.place_share * self.working
        return self.sum_places(weight * ratio) / self.sum_places(weight)

    def staffed(self, population: Population) -> Population:
        """The population with a `REMNANT` in each small, empty sector market whose workplace has other workers."""
        if not self.has_sectors or population.labour.all():
            return population
        empty = (self.by_market(population.labour) == 0) & (self.market_share[: self.markets] < SMALL_MARKET)
        empty &= (self.by_workplace(population.labour) > 0)[self.workplace[: self.markets]]
        return replace(population, labour=population.labour + self.for_places(REMNANT * empty, 0))
