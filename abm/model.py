"""The Mesa model: households choose places, and markets clear."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from math import log, sqrt
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tiebout.abm.agents import AgentClass, Household, HouseholdInBlock, engine_for
from tiebout.abm.attachment import AttachedHouseholds
from tiebout.abm.block_runner import BlockRunner, column_bytes
from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.census import Census, Int64s, Observed, Positions
from tiebout.abm.frechet import FrechetHouseholds
from tiebout.abm.memory import check_memory, free_discarded_models
from tiebout.abm.migrants import Migrants
from tiebout.abm.rule import HouseholdRule
from tiebout.abm.seeds import Rng, with_seed
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import State, Transition
from tiebout.equilibrium.arrays import Bools, Floats, Ints, sum_by
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.household_shocks import gross_arrivals, net_arrivals
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.equilibrium.shocks import Shock

_BYTES_AN_AGENT = 1000
_MOST_THREADS = 1024
_FEW_HOUSEHOLDS = 30
_MOST_IN_COVARIANCE = 5000


class MigrationModel(Transition, mesa.Model):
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
    _wants_reference = True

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
        if threads is not None and not 1 <= threads <= _MOST_THREADS:
            raise InputError(f"{threads} threads cannot be used.", f"Give from 1 to {_MOST_THREADS:,}.")
        self._agents_created, self._numbered, self._catching_up = False, 0, False
        self._want_to_move: tuple[int, float] | None = None
        self._residents: tuple[Outcome, Floats] | None = None
        mesa.Model.__init__(self, rng=households.seed)
        Transition.__init__(self, markets, shocks, households)
        self.labels = markets.places.labels
        """Of the places that households choose among. They are the regions unless the economy has jobs."""
        self.census = Census(self.people)
        twinned = households.needs_reference and self._wants_reference
        self._check_memory(1 + twinned, objects=self.engine == "python")
        self.rule = self._make_rule(threads)
        self._offer(self.outcome)
        self._deciding: Bools | None = None
        self._groups_of_shock: dict[int, list[Ints]] = {}
        """The groups of immigrants whom each shock has brought, by its position in `shocks`."""
        self.blocks = BlockRunner(self, self.agent_class) if issubclass(self.agent_class, HouseholdBlock) else None
        if twinned:
            self.reference = _Reference(
                markets, (), households, engine=engine, agent_class=agent_class, threads=threads
            )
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
            Transition.step(self)
        except BaseException:
            # Households may have moved while markets have not. Mesa 3.5 would also pass over later steps in silence.
            self.running, self.__dict__["step"] = False, _refuse_to_step
            raise
        self._offer(self.outcome)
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
    def place(self) -> Positions:
        """Where each household lives, as positions in `labels`. It is read-only: use `Household.move_to`."""
        view = self.rule.place.view()
        view.flags.writeable = False
        return view

    @property
    def columns(self) -> Mapping[str, NDArray[Any]]:
        """The `columns` of a `HouseholdBlock` rule, each with a row for every household."""
        return {} if self.blocks is None else self.blocks.columns

    def moves(self, by: str = "region") -> Moves:
        """List the last step's moves.

        Parameters
        ----------
        by
            "region" gives moves of home. With jobs it may also be an attribute of places, such as "sector".

        Returns
        -------
        Moves
            The arrays `origin`, `destination` and `persons`. The first two are positions in
            `markets.places.groupings[by].labels`.

        Raises
        ------
        InputError
            If the economy's places have no such attribute.
        """
        if by not in (groupings := self.markets.places.groupings):
            raise InputError(f"This economy's places have no {by!r}.", suggest(by, groupings))
        return self.rule.tally.moves(groupings[by].index)

    @property
    def residents(self) -> Floats:
        """The persons who live in each region."""
        if self._residents is None or self._residents[0] is not self.outcome:
            ratio = self.markets.places.by_region(self.outcome.population.persons)
            self._residents = self.outcome, self.markets.regions.population * ratio
        return self._residents[1]

    @property
    def immigrants(self) -> Floats:
        census, first = self.census, len(self.census.baseline_weight)
        weight = np.repeat(census.weight[first:], census.sizes[first:])
        return sum_by(self.rule.place[census.baseline_count :].astype(np.intp), weight, len(self.labels))

    @property
    def moved(self) -> int:
        """The households that changed place in the last step, whether home or job."""
        return self.rule.moved

    @property
    def want_to_move(self) -> int | None:
        """The households that would move if they reconsidered now. None with observed flows."""
        return None if self.households.observed_flows else self._count_want_to_move()[0]

    @property
    def restless(self) -> int | None:
        """Another name for `want_to_move`."""
        return self.want_to_move

    @property
    def unsettled(self) -> float | None:
        return None if self.households.observed_flows else self._count_want_to_move()[1]

    @property
    def notices(self) -> tuple[str, ...]:
        """Sentences on what you should know before you rely on the results."""
        home = self.markets.places.home[self.census.home]
        by_home = np.bincount(home, self.census.sizes)
        if by_home[home].min(initial=_FEW_HOUSEHOLDS) >= _FEW_HOUSEHOLDS:
            return super().notices
        at = int(np.where(by_home > 0, by_home, np.inf).argmin())
        label = self.markets.regions.labels[at]
        few = f"Only {by_home[at]:.0f} of the households start in {label}, so chance plays a large part there."
        return (*super().notices, few)

    @cached_property
    def patience(self) -> int:
        """How many steps the rule for stopping looks back."""
        if self.households.keeps_moving:
            return self._steady_state_window()
        # Long enough for a sampling error's worth of stragglers to dwindle to a fraction of one household.
        return self._steps_to_decay(1 + 5 * sqrt(self.census.baseline_count * len(self.markets.places.mobile)))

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

    def observe(self, numbers: ArrayLike | slice = slice(None)) -> Observed:
        """Read households as arrays, without making agent objects.

        Parameters
        ----------
        numbers
            The households' numbers, or a slice. The default is all. With many millions, go by slices or by
            `census.sample`.

        Returns
        -------
        Observed
            The arrays `number`, `home`, `type`, `place`, `weight` and `utility`.

        Raises
        ------
        InputError
            If a number is out of range.
        """
        census = self.census
        chosen = (
            np.arange(*numbers.indices(census.count)) if isinstance(numbers, slice) else np.asarray(numbers, np.intp)
        )
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < census.count:
            raise InputError(
                f"Households are numbered from 0 to {census.count - 1:,}.", "Ask for numbers in that range."
            )
        place, groups = self.rule.place[chosen], census.group_of(chosen)
        utility = self.rule.utility(groups, chosen, place)
        native: Bools | slice = slice(None)
        if census.count > census.baseline_count:
            native = chosen < census.baseline_count
            utility[~native] = np.nan
        if self.reference is not None:
            otherwise = place[native] if self.households.observed_flows else self.reference.rule.place[chosen[native]]
            utility[native] /= self.reference.rule.utility(groups[native], chosen[native], otherwise)
        return Observed(
            chosen, census.home[groups], census.type[groups], place.astype(np.intp), census.weight[groups], utility
        )

    def counts(self) -> Int64s:
        """Count the households in each place.

        Returns
        -------
        numpy.ndarray
            `[group, place]`. A group of `census` is the households of one type who began in one place.
        """
        return self.rule.counts()

    def sampling_covariance(self) -> Floats:
        """Estimate how populations would vary from seed to seed, if prices were the same for each.

        Returns
        -------
        numpy.ndarray
            The covariance of `outcome.population.persons`, `[place, place]`.

        Raises
        ------
        InputError
            If an economy with jobs has over 5,000 places. Use `sampling_errors` then.
        """
        if len(self.labels) > _MOST_IN_COVARIANCE and not self.markets.places.are_regions:
            raise InputError(
                f"A covariance is given for up to {_MOST_IN_COVARIANCE:,} places, and there are {len(self.labels):,}.",
                "Use `sampling_errors()`, which is by region.",
            )
        return self.census.covariance(self.counts())

    def sampling_errors(self) -> Floats:
        """Estimate the standard errors of populations, if prices were the same for every seed.

        Returns
        -------
        numpy.ndarray
            One for each of `people.totals`, regions first, as a share of its baseline population.
        """
        census, variances = self.census, []
        for grouping in self.people.totals.groupings.values():
            variances.append(variance := np.zeros(len(grouping.labels)))
            for group, label, households in self.rule.occupancy(grouping.index):
                np.add.at(
                    variance, label, census.weight[group] ** 2 * households * (1 - households / census.sizes[group])
                )
        return np.sqrt(np.concatenate(variances)) / self.people.totals.population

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

    def _move(self, outcome: Outcome, period: int) -> None:
        self.rule.open_step(period)
        self._offer(outcome)
        if self.engine == "compiled":
            self._deciding = None
            (self.blocks or self.rule).sweep(period)
        else:
            self._deciding = self.rule.deciding(period)
            self.agents.do("step")

    def _phase_in(self, at: int, earlier: float, part: float, period: int) -> None:
        census, places, immigration = self.census, self.markets.places, self.immigration
        arrivals, before = immigration[at].arrivals(places), census.count
        if part > earlier and arrivals.max() > 0:
            groups = self.rule.admit(self.people.like_residents((part - earlier) * np.maximum(arrivals, 0)), period)
            self._groups_of_shock.setdefault(at, []).append(groups)
        if part < earlier or arrivals.min() < 0:
            # Emigrants are a share of each group, so each of its households comes to stand for fewer persons.
            policy = tuple((shock, self._admitted.get(other, 0.0)) for other, shock in immigration.items())
            staying = 1 - (gross_arrivals(policy, places) - net_arrivals(policy, places)) / places.population
            weight, natives = census.weight.copy(), slice(len(census.baseline_weight))
            weight[natives] = census.baseline_weight * staying[census.home[natives]]
            for groups in self._groups_of_shock.pop(at, []) if part < earlier else []:
                weight[groups] = 0
            self.rule.reweigh(weight)
        self._offer(self.outcome)  # A user's rule may look at offers and tastes as its households are made.
        if self.blocks is not None:
            self.blocks.add_households()
        if self._agents_created:
            self._create_agents(before)
            for agent in list(self.agents) if part < earlier else []:
                if isinstance(agent, Household) and not agent.weight:
                    agent.remove()

    def _take_up_costs(self) -> None:
        assert isinstance(self.rule, FrechetHouseholds)
        self.rule.take_up_costs(self.people, self.chain)

    def _offer(self, outcome: Outcome) -> None:
        self.offered = outcome
        """The markets that households see: during a step, those after its shocks and before its moves."""
        if isinstance(self.rule, FrechetHouseholds):
            self.rule.outlook = self._outlook
        self.rule.offer(outcome)
        self.migrants = Migrants(self.rule, frozen=self.agent_class is not Household)
        self._want_to_move = None

    def _stock(self) -> Floats:
        return self.rule.stock()

    def _at_rest(self) -> bool:
        """Nobody wants to move, or for `patience` steps each of `people.totals` has stayed within a band.

        With lasting tastes the band is a fraction of a sampling error. It is needed because a household that moves
        lowers what its new region pays, and may then want to return, so there need be no state that suits everyone.
        Where tastes are renewed the band is as wide as chance alone would reach. So it is, over a longer time, for a
        subclass, which may choose at random.
        """
        if not self.households.keeps_moving and self.want_to_move == 0:
            return True
        totals = self.people.totals
        household_share = self.census.weight.max() / totals.population
        error = np.sqrt(np.maximum(totals.of(self.outcome.population.persons), 1) * household_share)
        chance = (3 + sqrt(2 * log(totals.mobile.sum()))) * error
        if self.households.keeps_moving:
            return self._stayed_within(chance, self.patience)
        # Attached households allow for their own effect, and end with a slow drift that must not pass for rest.
        marginal = 4 * household_share + (error / 4 if self.households.rule == "frechet" else 0)
        if self._stayed_within(np.minimum(marginal, error), self.patience):
            return True
        return self.agent_class is not Household and self._stayed_within(chance, self._memory)

    @property
    def _memory(self) -> int:
        return self.patience * (1 if self.agent_class is Household else 3)

    def _count_want_to_move(self) -> tuple[int, float]:
        if self._want_to_move is None and self.engine == "compiled":
            self._want_to_move = (self.blocks or self.rule).want_to_move()
        elif self._want_to_move is None:
            # A subclass may draw random numbers to choose, and asking must not change its path.
            generators = self.random.getstate(), self.rng.bit_generator.state
            able = self.people.reconsider[self.census.cohort] > 0
            asked = (agent for agent in self.agents if isinstance(agent, Household) and able[agent._group])
            units = [int(self.census.units[agent._group]) for agent in asked if agent.wants_to_move]
            self.random.setstate(generators[0])
            self.rng.bit_generator.state = generators[1]
            self._want_to_move = len(units), sum(units) * self.census.unit
        return self._want_to_move

    def _state(self) -> State:
        generators = json.dumps([self.random.getstate(), self.rng.bit_generator.state])
        columns = {} if self.blocks is None else self.blocks.state()
        return self.rule.state() | columns | {"generators": np.array(generators)}

    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        if state["place"].shape != self.rule.place.shape or state["net"].shape != self.people.baseline.shape:
            raise ValueError(f"it has {state['place'].size:,} households in {state['net'].shape[-1]} places")
        self.rule.restore(state)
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
        self._offer(self.outcome)
        self.running = not self.settled

    def _make_rule(self, threads: int | None) -> HouseholdRule:
        if self.households.rule == "frechet":
            return FrechetHouseholds(self.markets, self.census, self.chain, threads)
        return AttachedHouseholds(self.markets, self.census, self.households)

    def _check_memory(self, copies: int, *, objects: bool) -> None:
        if objects:
            remedy = "The compiled engine needs no agent objects, and `observe()` reads households without them."
            check_memory(self.census.count, copies * _BYTES_AN_AGENT, remedy)
        each = 2 if self.households.observed_flows else 8 if self.households.turnover else 4
        each += self.census.position_type.itemsize - 2
        if issubclass(self.agent_class, HouseholdBlock):
            each += column_bytes(self.agent_class) + 2 * self.census.position_type.itemsize
        check_memory(self.census.count, copies * each)
        free_discarded_models(
            self, self.census.count * (each + objects * _BYTES_AN_AGENT) + 8 * len(self.markets.regions) ** 2
        )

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
