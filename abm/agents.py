"""The household, as a Mesa agent."""

from inspect import signature
from math import isnan
from operator import index
from typing import Any, Literal

import mesa
import numpy as np

from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.members import GroupMember
from tiebout.abm.seeds import uniform_draws
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.places import NOT_WORKING

Engine = Literal["compiled", "python"]


class Household(GroupMember, mesa.Agent):
    """A household that lives where its utility, tastes included, is highest.

    To change how it chooses, override `values`, `choose` or `step`, and pass the class as `agent_class`. Arrays are
    by place, in the order of `model.labels`. A place is a region or, where the economy has jobs, a home and a job.

    A household keeps its place in the model's columns, so it is up to date on either engine; a subclass may add any
    attributes of its own. For more than some thousands of households, write the rule as a `HouseholdBlock`.

    Parameters
    ----------
    model
        The `MigrationModel` that it lives in. The model makes its own households.
    number
        Its number, which counts from 0 and keys its random draws.

    Examples
    --------
    These households never leave Quebec:

    >>> import tiebout as tb
    >>> class Rooted(tb.Household):
    ...     def choose(self):
    ...         return self.place if self.region == "QC" else super().choose()
    >>> run = tb.run("canada-no-transfers", households=500, steps=3, agent_class=Rooted)
    >>> run.flows.filter(origin="QC").height
    0
    """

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
        """Decide where the household wants to be. By default that is the place with the highest of `values()`.

        Returns
        -------
        int or str
            The place, as a position in `model.labels` or as a label.

        Raises
        ------
        InputError
            If one of `values()` is NaN.
        """
        values = self.values()
        if isnan(values[best := int(values.argmax())]):  # A NaN anywhere is what argmax finds.
            raise self._not_a_number(best)
        return best

    def values(self) -> Floats:
        """Work out what each place is worth to the household.

        Returns
        -------
        numpy.ndarray
            A value for each place. With Fréchet tastes it is `offers + tastes - moving_costs`, in log utility.
        """
        return self.model.rule.values(self.number, self._group, self.place)

    def move_to(self, region: int | str) -> None:
        """Move the household. Markets see the move after the step.

        Parameters
        ----------
        region
            A place's position or label. A region's label stands for the household's own place there, or else the best.

        Raises
        ------
        InputError
            If there is no such place, or it is in another country.
        """
        if (destination := self._position(region)) != self.place:
            self.model.move(self._group, self.number, destination)

    def uniform(self, name: str, size: int | None = None, *, lasting: bool = False) -> Any:
        """Draw random numbers between 0 and 1. They are those that `HouseholdBlock.uniform` gives this household.

        Parameters
        ----------
        name
            What the draw is for. Within a step, one name always gives the same numbers, and different names give
            independent ones.
        size
            How many numbers to draw. The default is a single one.
        lasting
            Give the same numbers in every step, for a trait of the household.

        Returns
        -------
        float or numpy.ndarray
            One number, or `size` of them.
        """
        step = 0 if lasting else self.model.period + 1
        return uniform_draws(self.model.households.seed, name, step, np.array([self.number]), size)[0]

    @property
    def wants_to_move(self) -> bool:
        """Whether it would move if it reconsidered now."""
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
    def utility(self) -> float:
        """Its utility over what it would have with no shock. It is NaN for an immigrant."""
        return float(self.model.observe([self.number]).utility[0])

    @property
    def tastes(self) -> Floats:
        """Its liking for each place in log utility: 0 for its favourite, and -inf for any that it cannot reach."""
        return self._frechet.tastes(self.number, self._group, self.place)

    @property
    def moving_costs(self) -> Floats:
        """What a move to each place costs, in log utility. With observed flows, costs are part of `tastes`."""
        return self._frechet.costs(self._group, self.place)

    def _labelled(self, label: str) -> int:
        """The place with this label. A region's label stands for its own place there, or else for the best."""
        if self.place in (there := self._places_called(label)):
            return self.place
        return int(there[0 if len(there) == 1 else self.values()[there].argmax()])

    def _position(self, region: int | str) -> int:
        labels, country = self.model.labels, self.model.markets.places.country_index
        try:
            at = self._labelled(region) if isinstance(region, str) else index(region)
        except TypeError:
            at = -1
        if not 0 <= at < len(labels):
            raise self._not_a_place(region)
        if country[at] != country[self.place]:
            raise self._abroad(self.place, at)
        return at


class HouseholdInBlock(Household):
    """What `model.agents` holds under a `HouseholdBlock` rule. It answers as that rule does, and shows its columns."""

    def values(self) -> Floats:
        return self.model.blocks.block_of(self._group, self.number).values()[0]

    def choose(self) -> int:
        return int(self.model.blocks.block_of(self._group, self.number)._choices()[0])

    def __getattr__(self, name: str) -> Any:
        if "model" in vars(self) and name in self.model.columns:
            return self.model.columns[name][self.number]
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if "number" in vars(self) and name in self.model.columns:
            setattr(self.model.blocks.block_of(self._group, self.number), name, value)
        else:
            super().__setattr__(name, value)


AgentClass = type[Household] | type[HouseholdBlock]


def engine_for(engine: str | None, agent_class: AgentClass) -> Engine:
    """The engine that was asked for, or else the fastest that can run this class."""
    if not (isinstance(agent_class, type) and issubclass(agent_class, Household | HouseholdBlock)):
        raise InputError(
            f"{agent_class!r} is not a subclass of Household or HouseholdBlock.",
            "Pass the class itself as `agent_class`.",
        )
    if engine not in (None, "compiled", "python"):
        raise InputError(f"There is no engine called {engine!r}.", suggest(str(engine), ("compiled", "python")))
    if issubclass(agent_class, HouseholdBlock):
        if engine == "python":
            raise InputError(
                f"The python engine steps agent objects, and {agent_class.__name__} is a rule for blocks.",
                'Use engine="compiled".',
            )
        return "compiled"
    try:
        signature(agent_class).bind("model", "number")
    except TypeError:
        raise InputError(
            f"{agent_class.__name__} cannot be made from a model and a number.",
            "Define `__init__(self, model, number)`, and pass both to `super().__init__`.",
        ) from None
    if engine == "python" or (engine is None and agent_class is not Household):
        return "python"
    if agent_class is not Household:
        raise InputError(
            f"The compiled engine cannot run {agent_class.__name__}.",
            'Use engine="python", or write the rule as a HouseholdBlock.',
        )
    return "compiled"
