"""The household, as a Mesa agent."""

from inspect import signature
from math import isnan
from operator import index
from typing import Literal

import mesa

from tiebout.abm.frechet import FrechetHouseholds
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold, positions
from tiebout.equilibrium.places import NOT_WORKING

Engine = Literal["compiled", "python"]


class Household(mesa.Agent):
    """A household that lives where its utility, tastes included, is highest.

    To change how it chooses, override `values`, `choose` or `step`, and pass the class as `agent_class`. Arrays are
    by place, in the order of `model.labels`. A place is a region or, where the economy has jobs, a home and a job.

    A household keeps its place in the model's columns, so it is up to date
    on either engine; a subclass may add any attributes of its own.
    """

    model: mesa.Model
    """The `MigrationModel` that the household lives in."""

    def __init__(self, model: mesa.Model, number: int) -> None:
        super().__init__(model)
        self.number = number
        """Counts from 0, and keys the household's random draws."""
        self._group = int(model.census.start.searchsorted(number, "right")) - 1

    def step(self) -> None:
        """Choose a place and move there, if this is a step in which the household reconsiders."""
        if self.reconsiders:
            self.move_to(self.choose())

    def choose(self) -> int | str:
        """The place where the household wants to be, as a position or a label."""
        values = self.values()
        if isnan(values[best := int(values.argmax())]):  # A NaN anywhere is what argmax finds.
            raise InputError(
                f"{self.__class__.__name__}.values() gave NaN for {self.model.labels[best]}.",
                "Look for the log of a negative number, or 0 times the -inf of a region that is out of reach.",
            )
        return best

    def values(self) -> Floats:
        """What each place is worth: with Fréchet tastes, `offers + tastes - moving_costs`, in log utility."""
        return self.model.rule.values(self.number, self._group, self.place)

    def move_to(self, region: int | str) -> None:
        """Move to a place, or to its best place in a region, in the same country. Markets see it after the step."""
        if (destination := self._position(region)) != self.place:
            self.model.move(self._group, self.number, destination)

    @property
    def wants_to_move(self) -> bool:
        return self._position(self.choose()) != self.place

    @property
    def reconsiders(self) -> bool:
        """Whether the household thinks about moving in this step."""
        return self.model.reconsiders(self.number)

    @property
    def place(self) -> int:
        """The position of its place."""
        return int(self.model.place[self.number])

    @property
    def region(self) -> str:
        """The label of the region where it lives."""
        return self._region_of(self.place)

    @property
    def workplace(self) -> str | None:
        """The region where it works, which is its own unless the economy has commuting. None if it does not work."""
        workplaces = self.model.markets.places.attributes.get("workplace")
        if workplaces is None:
            return None if self.sector == NOT_WORKING else self.region
        return workplaces[self.place]

    @property
    def sector(self) -> str | None:
        """The sector in which it works, or `"non-employment"`. None unless the economy has jobs by sector."""
        sectors = self.model.markets.places.attributes.get("sector")
        return None if sectors is None else sectors[self.place]

    @property
    def home_place(self) -> int:
        """The position of the place where it began."""
        return int(self.model.census.home[self._group])

    @property
    def home(self) -> str:
        """The label of the region where it began."""
        return self._region_of(self.home_place)

    @property
    def type(self) -> str:
        return self.model.census.type_names[self.model.census.type[self._group]]

    @property
    def weight(self) -> float:
        """The persons that it stands for."""
        return float(self.model.census.weight[self._group])

    @property
    def utility(self) -> float:
        """Its utility over what it would have with no shock."""
        return float(self.model.observe([self.number]).utility[0])

    @property
    def offers(self) -> Floats:
        """The log change in each place's utility, and with foresight in its prospects."""
        return self._frechet.offers(self._group)

    @property
    def tastes(self) -> Floats:
        """Its liking for each place in log utility: 0 for its favourite, and -inf for any that it cannot reach."""
        return self._frechet.tastes(self.number, self._group, self.place)

    @property
    def moving_costs(self) -> Floats:
        """What a move to each place costs, in log utility. With observed flows, costs are part of `tastes`."""
        return self._frechet.costs(self._group, self.place)

    @property
    def _frechet(self) -> FrechetHouseholds:
        if not isinstance(self.model.rule, FrechetHouseholds):
            raise InputError("Attached households have no Fréchet tastes.", "Use `values()`.")
        return self.model.rule

    def _region_of(self, place: int) -> str:
        return self.model.markets.regions.labels[self.model.markets.places.home[place]]

    def _labelled(self, label: str) -> int:
        """The place with this label. A region's label stands for its own place there, or else for the best."""
        places = self.model.markets.places
        if places.are_regions and not places.attributes:
            return int(positions([label], places.labels, "region")[0])
        if fold(label) not in map(fold, places.regions.labels):
            return int(positions([label], places.labels, "place")[0])
        there = places.home == positions([label], places.regions.labels, "region")[0]
        return self.place if there[self.place] else int(there.nonzero()[0][self.values()[there].argmax()])

    def _position(self, region: int | str) -> int:
        labels, country = self.model.labels, self.model.markets.places.country_index
        try:
            at = self._labelled(region) if isinstance(region, str) else index(region)
        except TypeError:
            at = -1
        if not 0 <= at < len(labels):
            raise InputError(
                f"{self.__class__.__name__} chose {region!r}, which is not a {self.model.markets.places.noun}.",
                f"Give a label, or a position from 0 to {len(labels) - 1}.",
            )
        if country[at] != country[self.place]:
            raise InputError(
                f"{self.__class__.__name__} chose {labels[at]}, which is outside the country of {self.region}.",
                "Choose among the regions where `values()` is finite.",
            )
        return at


def engine_for(engine: str | None, agent_class: type[Household]) -> Engine:
    """The engine that was asked for, or else the fastest that can run this class."""
    if not (isinstance(agent_class, type) and issubclass(agent_class, Household)):
        raise InputError(f"{agent_class!r} is not a subclass of Household.", "Pass the class itself as `agent_class`.")
    try:
        signature(agent_class).bind("model", "number")
    except TypeError:
        raise InputError(
            f"{agent_class.__name__} cannot be made from a model and a number.",
            "Define `__init__(self, model, number)`, and pass both to `super().__init__`.",
        ) from None
    if engine == "python" or (engine is None and agent_class is not Household):
        return "python"
    if engine not in (None, "compiled"):
        raise InputError(f"There is no engine called {engine!r}.", suggest(str(engine), ("compiled", "python")))
    if agent_class is not Household:
        raise InputError(f"The compiled engine cannot run {agent_class.__name__}.", 'Use engine="python".')
    return "compiled"
