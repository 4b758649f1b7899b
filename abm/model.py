"""The Mesa model: what `household_model.py` does, with agent objects, users' own rules and Mesa's habits."""

import json
import random
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import mesa
import numpy as np
from numpy.typing import NDArray

from tiebout.abm.agents import AgentClass, Household, HouseholdInBlock, engine_for
from tiebout.abm.block_runner import BlockRunner, column_bytes
from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.memory import check_memory, free_discarded_models
from tiebout.abm.migrants import Migrants
from tiebout.abm.seeds import Rng, with_seed
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import State
from tiebout.equilibrium.arrays import Bools
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.equilibrium.shocks import Shock

_BYTES_AN_AGENT = 1000


class MigrationModel(HouseholdModel, mesa.Model):
    """The Mesa model: households choose places, and markets clear.

    `step()` takes one step, and `run_model()` steps until migration settles. The simplest way to make one is
    `tiebout.start(scenario).model`.

    Parameters
    ----------
    markets
        The calibrated economy: a scenario's `markets`.
    shocks
        A scenario's `shocks`.
    households
        A scenario's `households`: how many there are, and how they decide.
    engine
        "compiled" keeps households as columns, and makes no objects until `agents` is first read. "python" steps every
        object, and is the default for a subclass of `Household`. A seed gives the same path on both.
    agent_class
        Your own subclass of `Household`, or of `HouseholdBlock`, which runs on the compiled engine.
    threads
        How many threads the compiled engine uses. The results do not depend on it.
    rng
        Seeds the model as it does any Mesa model: a whole number replaces `households.seed`, a NumPy generator supplies
        a seed, and None draws a new one. `model.households.seed` is the seed in use.

    Raises
    ------
    InputError
        If an argument cannot be used, or the households do not fit in memory.

    Examples
    --------
    >>> import tiebout as tb
    >>> scenario = tb.load_scenario("canada-no-transfers").replace(count=2000)
    >>> model = tb.MigrationModel(scenario.markets, scenario.shocks, scenario.households)
    >>> model.step()
    >>> model.steps, model.moved > 0
    (1, True)
    """

    steps: int

    def __init__(
        self,
        markets: Markets,
        shocks: Sequence[Shock] = (),
        households: HouseholdSettings | None = None,
        *,
        engine: str | None = None,
        agent_class: AgentClass | None = None,
        threads: int | None = None,
        rng: Rng = "households",
    ) -> None:
        if not isinstance(markets, Markets):
            raise InputError(
                f"A model is made from markets, not from a {type(markets).__name__}.",
                "For a scenario, use `tiebout.start(scenario).model`.",
            )
        if isinstance(shocks, Shock) or not isinstance(households, HouseholdSettings | None):
            raise InputError(
                "A model takes a list of shocks, and the `households` of a scenario.",
                'In the parameters of `mesa.batch_run`, put each in a list: "shocks": [scenario.shocks].',
            )
        households = with_seed(households or HouseholdSettings(), rng)
        self.agent_class = agent_class or Household
        self.engine = engine_for(engine, self.agent_class)
        self._agents_created, self._numbered, self._catching_up = False, 0, False
        mesa.Model.__init__(self, rng=households.seed)
        HouseholdModel.__init__(self, markets, shocks, households, threads)
        self._deciding: Bools | None = None
        self.blocks = BlockRunner(self, self.agent_class) if issubclass(self.agent_class, HouseholdBlock) else None
        if self.engine == "python":
            self._make_agents()
        if self.blocks is not None:
            self.blocks.add_households()
        self.datacollector = mesa.DataCollector(
            {"movers": _movers} | {label: partial(_persons, at) for at, label in enumerate(markets.regions.labels)}
        )
        """Collects each step's movers and each region's population, in persons. Replace it to collect more."""
        self._collect()

    def step(self) -> None:
        """Take one step: shocks act, some households move, and markets clear.

        Raises
        ------
        ConvergenceError
            If markets cannot clear. The model can then take no more steps.
        """
        if self._catching_up:
            return
        try:
            HouseholdModel.step(self)
        except BaseException:
            # Households may have moved while markets have not. Mesa 3.5 would also pass over later steps in silence.
            self.running, self.__dict__["step"] = False, _refuse_to_step
            raise
        self.running = not self.settled
        self._collect()

    def add_shock(self, shock: Shock) -> None:
        super().add_shock(shock)
        self.running = True

    @property
    def agents(self) -> Any:
        """Every household, as an `AgentSet`."""
        self._make_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """An `AgentSet` for each class of agent."""
        self._make_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        """The classes of the model's agents."""
        self._make_agents()
        return super().agent_types

    @property
    def columns(self) -> Mapping[str, NDArray[Any]]:
        """The `columns` of a `HouseholdBlock` rule, each with a row for every household."""
        return {} if self.blocks is None else self.blocks.columns

    def register_agent(self, agent: Any) -> None:
        """Add an agent to the model. Mesa calls this when an agent is made.

        Parameters
        ----------
        agent
            The agent. A household that had been removed starts to act again.
        """
        # Mesa 3.3 counts agents in a table on the class, which would keep this model alive for ever.
        if (counters := getattr(mesa.Agent, "_ids", None)) is not None:
            counters.pop(self, None)
            agent.unique_id = self._numbered = self._numbered + 1
        super().register_agent(agent)
        if isinstance(agent, Household) and getattr(agent, "number", None) in self.rule.removed:
            self.rule.set_removed(agent.number, False)
            self._want_to_move = None

    def deregister_agent(self, agent: Any) -> None:
        """Take an agent out of the model. The agent's `remove()` calls this.

        Parameters
        ----------
        agent
            The agent. A household stops acting, and stays where it lives.
        """
        super().deregister_agent(agent)
        if isinstance(agent, Household):
            self.rule.set_removed(agent.number, True)
            self._want_to_move = None

    def remove_all_agents(self) -> None:
        """Remove every agent. Households stop acting, and stay where they live."""
        self._make_agents()
        super().remove_all_agents()

    def reconsiders(self, number: int) -> bool:
        """Say whether a household thinks about moving in the step under way, or in the last one.

        Parameters
        ----------
        number
            The household's number.

        Returns
        -------
        bool
            False for every household before the first step.
        """
        if self._deciding is None:
            self._deciding = self.rule.deciding(self.period) if self.period else np.zeros(self.census.count, bool)
        return bool(self._deciding[number])

    def move(self, group: int, number: int, destination: int) -> None:
        """Move one household, with no checks. `Household.move_to` checks the destination and then calls this.

        Parameters
        ----------
        group
            The household's group in `census`.
        number
            The household's number.
        destination
            The position of the place in `labels`.
        """
        self.rule.move(group, np.array([number]), np.array([destination]))
        self._want_to_move = None

    def _sweep(self, period: int) -> None:
        if self.engine == "compiled":
            self._deciding = None
            (self.blocks or self.rule).sweep(period)
        else:
            self._deciding = self.rule.deciding(period)
            self.agents.do("step")

    def _phase_in(self, at: int, earlier: float, part: float, period: int) -> None:
        before = self.census.count
        super()._phase_in(at, earlier, part, period)
        self._offer(self.outcome)  # A user's rule may look at offers and tastes as its households are made.
        if self.blocks is not None:
            self.blocks.add_households()
        if self._agents_created:
            self._create_agents(before)
            for agent in list(self.agents) if part < earlier else []:
                if isinstance(agent, Household) and not agent.weight:
                    agent.remove()

    def _offer(self, outcome: Outcome, *, again: bool = False) -> None:
        super()._offer(outcome)  # Always afresh, since the user's code may have changed the outcome between steps.
        self.migrants = Migrants(self.rule, frozen=self.agent_class is not Household)

    def _at_rest(self) -> bool:
        """A subclass may choose at random, so it also rests once it has long stayed within the reach of chance."""
        if super()._at_rest():
            return True
        if self.agent_class is Household or self.households.keeps_moving:
            return False
        return self._stayed_within(self._bands()[0], self._memory)

    @property
    def _memory(self) -> int:
        return self.patience * (1 if self.agent_class is Household else 3)

    def _ask_everyone(self) -> tuple[int, float]:
        if self.engine == "compiled":
            return (self.blocks or self.rule).want_to_move()
        # A subclass may draw random numbers to choose, and asking must not change its path.
        generators = self.random.getstate(), self.rng.bit_generator.state
        able = self.people.reconsider[self.census.cohort] > 0
        asked = (agent for agent in self.agents if isinstance(agent, Household) and able[agent._group])
        units = [int(self.census.units[agent._group]) for agent in asked if agent.wants_to_move]
        self.random.setstate(generators[0])
        self.rng.bit_generator.state = generators[1]
        return len(units), sum(units) * self.census.unit

    def _state(self) -> State:
        return super()._state() | ({} if self.blocks is None else self.blocks.state())

    def _generators(self) -> tuple[random.Random, np.random.Generator]:
        return self.random, self.rng

    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        super()._restore(state)
        if self.blocks is not None:
            self.blocks.restore(state)
        self._drop_removed_agents()
        self._deciding = None
        (version, words, spare), self.rng.bit_generator.state = json.loads(str(state["generators"]))
        self.random.setstate((version, tuple(words), spare))

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        super().restore(state)
        # Mesa's clock labels a DataCollector's records. Since 3.5 it also schedules steps, so it is wound, not set.
        self._catching_up = True
        for _ in range(self.period - self.steps):
            self.step()
        self.steps, self._catching_up = self.period, False
        self.running = not self.settled

    def _without_shocks(self, threads: int | None) -> HouseholdModel:
        options: dict[str, Any] = {"engine": self.engine, "agent_class": self.agent_class, "threads": threads}
        return _Reference(self.markets, (), self.households, **options)

    def _check_memory(self, copies: int, *, objects: bool = False) -> None:
        objects = objects or self.engine == "python"
        if objects:
            remedy = "The compiled engine needs no agent objects, and `observe()` reads households without them."
            check_memory(self.census.count, copies * _BYTES_AN_AGENT, remedy)
        super()._check_memory(copies)
        each = self._bytes_a_household() + objects * _BYTES_AN_AGENT
        free_discarded_models(self, self.census.count * each + 8 * len(self.markets.regions) ** 2)

    def _bytes_a_household(self) -> int:
        if not issubclass(self.agent_class, HouseholdBlock):
            return super()._bytes_a_household()
        return super()._bytes_a_household() + column_bytes(self.agent_class) + 2 * self.census.position_type.itemsize

    def _make_agents(self) -> None:
        if self._agents_created:
            return
        self._check_memory(1, objects=True)
        self._agents_created = True
        self._create_agents(0)
        self._drop_removed_agents()

    def _create_agents(self, first: int) -> None:
        """One for each household from this number on, unless it has left the economy."""
        kind = self.agent_class if issubclass(self.agent_class, Household) else HouseholdInBlock
        numbers = np.arange(first, self.census.count)
        for number in numbers[self.census.weight[self.census.group_of(numbers)] > 0].tolist():
            kind(self, number)

    def _drop_removed_agents(self) -> None:
        """Remove the objects of the households that a restored state says were removed."""
        if self._agents_created and self.rule.removed:
            for agent in list(self.agents):
                if isinstance(agent, Household) and agent.number in self.rule.removed:
                    agent.remove()

    def _collect(self) -> None:
        self.datacollector.collect(self)


class _Reference(MigrationModel):
    """The same households, on the same draws, with no shock."""

    _wants_reference = False

    def _collect(self) -> None:
        pass


def _refuse_to_step() -> None:
    raise InputError("This model's last step failed, so it cannot take another.", "Make a new model.")


def _movers(model: MigrationModel) -> float:
    return float(model.moves().persons.sum())


def _persons(region: int, model: MigrationModel) -> float:
    return float(model.residents[region])
