"""What households choose among. A place is a home region and, where the economy has jobs, a job as well."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.regions import Regions

NOT_WORKING = "non-employment"
"""The sector of those who do not work."""

_MOST_SPREAD_PAIRS = 10_000_000


@dataclass(frozen=True, eq=False)
class Grouping:
    """Places grouped by something that they share, such as their home region or their sector."""

    labels: tuple[str | None, ...]
    """Of the groups. None stands for the places that have no such thing, as those who do not work have no workplace."""
    index: Ints
    """Each place's group, as a position in `labels`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Places(Regions):
    """A list of places, made by `Places.of`.

    It has the labels, countries and baseline populations that `Regions` has, but by place, so a migration rule takes
    either. Every region is the home of at least one place.
    """

    regions: Regions
    home: Ints
    """Each place's home region, as a position in `regions`."""
    attributes: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    """What else each place is made of, by name: `workplace` and `sector` where the economy has them."""
    moves: Moves | None = None
    """Observed moves between places, in persons a year. Without them, `regions.movers` serves."""

    @classmethod
    def of(
        cls,
        regions: Regions,
        home: Ints | None = None,
        population: Floats | None = None,
        attributes: Mapping[str, Sequence[str | None]] | None = None,
        moves: Moves | None = None,
    ) -> "Places":
        """Places with these homes and baseline persons. With `regions` alone, there is one place in each region."""
        home = np.arange(len(regions)) if home is None else np.asarray(home, np.intp)
        population = regions.population[home] if population is None else np.asarray(population, float)
        attributes, homes = dict(attributes or {}), home.tolist()
        details = [""] * len(homes)
        for name, values in attributes.items():
            details = [x if value is None else f"{x}, {name} {value}" for x, value in zip(details, values, strict=True)]

        def titled(titles: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(f"{titles[at]} ({x[2:]})" if x else titles[at] for at, x in zip(homes, details, strict=True))

        countries = tuple(regions.countries[at] for at in homes)
        facts = {"regions": regions, "home": home, "attributes": attributes, "moves": moves}
        return cls(titled(regions.labels), titled(regions.names), countries, population, **facts)  # type: ignore[arg-type]

    @cached_property
    def are_regions(self) -> bool:
        """Whether the places are just the regions, in their order."""
        return np.array_equal(self.home, np.arange(len(self.regions)))

    @property
    def noun(self) -> str:
        """What messages call one of them."""
        return "region" if self.are_regions else "place"

    @cached_property
    def groupings(self) -> dict[str, Grouping]:
        """The places by `region`, and then by each attribute."""
        groupings = {"region": Grouping(self.regions.labels, self.home)}
        for name, values in self.attributes.items():
            position = {label: at for at, label in enumerate(dict.fromkeys(values))}
            groupings[name] = Grouping(tuple(position), np.array([position[value] for value in values], np.intp))
        return groupings

    @cached_property
    def region_share(self) -> Floats:
        """Each place's share of its home region's baseline population."""
        persons = np.where(np.isnan(self.population), 1, self.population)
        total = np.bincount(self.home, persons)[self.home]
        return np.divide(persons, total, out=1 / np.bincount(self.home)[self.home], where=total > 0)

    def observed_moves(self) -> Moves | None:
        """`moves`, or else the movers between regions, spread over each region's places in proportion to population."""
        if self.moves is not None or self.regions.movers is None:
            return self.moves
        moves, sizes = Moves.from_matrix(self.regions.movers), np.bincount(self.home)
        if self.are_regions:
            return moves
        if (pairs := int(sizes[moves.origin] @ sizes[moves.destination])) > _MOST_SPREAD_PAIRS:
            raise InputError(
                f"The `migration` table is by region. Spreading it over each region's jobs would give {pairs:,} pairs "
                f"of places, and the most is {_MOST_SPREAD_PAIRS:,}.",
                "Aggregate the economy, drop the smallest rows of `jobs` or `migration`, or remove `observed_flows`.",
            )
        return moves.spread(self.home, self.region_share)

    def by_region(self, ratio: Floats) -> Floats:
        """A ratio to the baseline by place, such as `Population.persons`, as the same ratio by home region."""
        # Averaging the changes, not the ratios, keeps the baseline at exactly 1.
        if self.are_regions:
            return ratio
        return 1 + np.bincount(self.home, self.region_share * (ratio - 1)).astype(float)
