"""A rule of the user's own, written in NumPy for many households at once."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tiebout.abm.columns import Column
from tiebout.abm.members import GroupMember
from tiebout.abm.seeds import uniform_draws
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.places import NOT_WORKING
from tiebout.ext import households as kernel


class HouseholdBlock(GroupMember):
    """Some thousands of households of one type and one home, who follow a rule that you write in NumPy.

    Subclass it as you would `Household`, override `values`, `choose` or `step`, and pass the class as `agent_class`.
    The model makes the blocks, one at a time, and no agent objects. What differs between households, such as `place`
    or `tastes`, has a row for each. What they share, such as `home_place` or `offers`, is as on a `Household`.

    Attributes
    ----------
    columns : dict
        What each household remembers, as names and first values: `{"moves": 0}` gives the array `self.moves`. The
        first value sets the type and shape. Checkpoints keep the columns, and `model.columns` has them whole.
    block_size : int, optional
        The most households in a block. By default `values()` takes about 1 MB. Results do not depend on it.

    Raises
    ------
    InputError
        If the rule gives NaN, an array of the wrong shape or a place abroad, or sets an attribute that is no column.

    Examples
    --------
    These households value home 10% more than their tastes say, so fewer of them move.

    >>> import numpy as np
    >>> import tiebout as tb
    >>> class Homebodies(tb.HouseholdBlock):
    ...     def values(self):
    ...         values = super().values()
    ...         values[:, self.home_place] += np.log(1.1)
    ...         return values
    >>> stock, own = (tb.start("canada-no-transfers", agent_class=rule).model for rule in (None, Homebodies))
    >>> stock.step()
    >>> own.step()
    >>> 0 < own.moved < stock.moved
    True
    """

    columns: ClassVar[Mapping[str, ArrayLike]] = {}
    block_size: ClassVar[int | None] = None

    number: Ints
    """Each household's number, which counts from 0 over the whole model."""
    _rows: slice | Ints
    """The same as an index. A slice gives views of the columns, which can be changed in place."""
    _choosing: bool

    def __init__(self, model: Any, group: int, rows: slice | Ints, *, choosing: bool = False) -> None:
        number = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        number.flags.writeable = False
        vars(self).update(model=model, number=number, _group=group, _rows=rows, _choosing=choosing)

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            raise InputError(
                f"{cls.__name__} defines `__init__`, but blocks are made anew in every step.",
                "Declare what households remember in `columns`, and fill it in `setup(self)`.",
            )
        own = vars(cls).get("columns", {})
        if not isinstance(own, Mapping):
            raise InputError(f"{cls.__name__}.columns is not a dictionary.", 'Write `columns = {"moves": 0}`.')
        for name, first in own.items():
            taken = name in ("model", "number") or not isinstance(getattr(cls, str(name), Column("")), Column)
            if taken or not str(name).isidentifier() or name.startswith("_"):
                raise InputError(f"{cls.__name__} cannot have a column called {name!r}.", "Choose another name.")
            if np.asarray(first).dtype.kind not in "biuf":
                raise InputError(
                    f"The column {name!r} starts as {first!r}, but a column holds numbers, or True and False.",
                    "For a place, keep its position in `model.labels`.",
                )
            setattr(cls, name, Column(name))
        cls.columns = {
            name: first for base in cls.__mro__[::-1] for name, first in getattr(base, "columns", {}).items()
        }

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self.columns:
            raise InputError(
                f"{self.__class__.__name__} sets `{name}`, which is not one of its `columns` and would be lost.",
                "Declare what households remember in `columns`. To change where they live, use `move_to`.",
            )
        super().__setattr__(name, value)

    def __len__(self) -> int:
        return len(self.number)

    def setup(self) -> None:
        """Override this to fill `columns` with values that differ between households. It is called once for each."""

    def step(self) -> None:
        """Let the households that reconsider in this step choose a place, and move them there."""
        if len(deciding := self.select(self.reconsiders)):
            deciding.move_to(deciding._choices())

    def choose(self) -> ArrayLike:
        """Decide where each household wants to be. An override must change nothing.

        Returns
        -------
        array_like
            A place for each household, as positions or labels. By default it is the one with the highest of `values()`.

        Raises
        ------
        InputError
            If `values()` has the wrong shape, or holds NaN.
        """
        values = np.asarray(self.values(), float)
        if values.shape != (shape := (len(self), len(self.model.labels))):
            raise InputError(
                f"{self.__class__.__name__}.values() gave the shape {values.shape}, where {shape} is needed.",
                "Return an array with a row for each household and a column for each place.",
            )
        best, not_a_number = kernel.highest(values)
        if not_a_number:
            raise self._not_a_number(int(np.isnan(values).any(axis=0).argmax()))
        return best

    def values(self) -> Floats:
        """Work out what each place is worth to each household.

        Returns
        -------
        numpy.ndarray
            `[household, place]`. With Fréchet tastes it is `offers + tastes - moving_costs`, in log utility.
        """
        return self.model.rule.block_values(self._group, self.number, self.place)

    def move_to(self, places: ArrayLike) -> None:
        """Move each household to a place, or to its best place in a region.

        Parameters
        ----------
        places
            A position or label for each household, or one for them all.

        Raises
        ------
        InputError
            If a place is unknown or in another country, or this is called while households are only choosing.
        """
        self._require_step("moves households")
        destination = self._positions(places)
        if len(moving := np.flatnonzero(destination != self.place)):
            self.model.rule.move(self._group, self.number[moving], destination[moving])

    def select(self, which: ArrayLike) -> Self:
        """Pick some of the block's households.

        Parameters
        ----------
        which
            True or False for each household, such as `self.age < 30`.

        Returns
        -------
        HouseholdBlock
            A block of those for which it is True.

        Raises
        ------
        InputError
            If `which` is not one truth value for each household.
        """
        which = np.asarray(which)
        if which.dtype != bool or which.shape != self.number.shape:
            raise InputError("`select` needs True or False for each household.", "Give it a test, as `self.age < 30`.")
        return self.__class__(self.model, self._group, self.number[which], choosing=self._choosing)

    def uniform(self, name: str, size: int | None = None, *, lasting: bool = False) -> Floats:
        """Random numbers between 0 and 1 that follow the seed, whatever the size of the blocks.

        Parameters
        ----------
        name : str
            What the draw is for. Within a step, one name always gives a household the same numbers, and different
            names give independent ones.
        size : int, optional
            Draw this many for each household.
        lasting : bool
            Give the same numbers in every step, for a trait of the household.

        Returns
        -------
        ndarray
            `[household]`, or `[household, size]`.
        """
        step = 0 if lasting else self.model.period + 1
        return uniform_draws(self.model.households.seed, name, step, self.number, size)

    @property
    def place(self) -> Ints:
        """The position of each household's place."""
        return self.model.rule.place[self._rows].astype(np.intp)

    @property
    def region(self) -> NDArray[np.object_]:
        """The label of the region where each lives. Comparing positions, as in `place == home_place`, is faster."""
        markets = self.model.markets
        return _labels_at(markets.regions.labels, markets.places.home[self.place])

    @property
    def workplace(self) -> NDArray[np.object_]:
        """The region where each works, which is its own unless the economy has commuting, or None."""
        if (workplaces := self.model.markets.places.attributes.get("workplace")) is not None:
            return _labels_at(workplaces, self.place)
        workplace = self.region
        workplace[self.sector == NOT_WORKING] = None
        return workplace

    @property
    def sector(self) -> NDArray[np.object_]:
        """The sector in which each works, or `"non-employment"`. None unless the economy has jobs by sector."""
        sectors = self.model.markets.places.attributes.get("sector")
        return np.full(len(self), None) if sectors is None else _labels_at(sectors, self.place)

    @property
    def reconsiders(self) -> Bools:
        """Whether each household thinks about moving in the step under way, or in the last one."""
        if not (step := self.model.blocks.step):
            return np.zeros(len(self), bool)
        return self.model.rule.reconsidering(self._group, self.number, step)

    @property
    def wants_to_move(self) -> Bools:
        """Whether each would move if it reconsidered now."""
        return self._choices() != self.place

    @property
    def utility(self) -> Floats:
        """Each household's utility over what it would have with no shock."""
        return self.model.observe(self.number).utility

    @property
    def tastes(self) -> Floats:
        """`[household, place]`, in log utility: 0 for a household's favourite, and -inf for any out of its reach."""
        return self._frechet.block_tastes(self._group, self.number, self.place)

    @property
    def moving_costs(self) -> Floats:
        """`[household, place]`, in log utility. With observed flows, costs are part of `tastes`."""
        return self._frechet.costs(self._group, self.place[:, None])

    def _choices(self) -> Ints:
        """`choose()` as positions, from a block that refuses any change."""
        block = self.__class__(self.model, self._group, self._rows, choosing=True)
        return block._positions(block.choose())

    def _require_step(self, action: str) -> None:
        if self._choosing:
            raise InputError(
                f"{self.__class__.__name__} {action} while it chooses. Choices are also made just to count who wants "
                "to move, so they must change nothing.",
                "Do it in `step()`.",
            )

    def _positions(self, places: ArrayLike) -> Ints:
        chosen = np.asarray(places)
        if chosen.shape not in ((), (len(self),)):
            raise InputError(
                f"{self.__class__.__name__} chose an array of shape {chosen.shape} for {len(self):,} households.",
                "Give one place for each household, as `values.argmax(axis=1)` does.",
            )
        chosen = chosen if chosen.shape else np.full(len(self), chosen)
        if not len(self):
            return self.place
        if chosen.dtype.kind in "OUT":
            chosen = self._labelled(chosen)
        if chosen.dtype.kind not in "iu":
            raise self._not_a_place(chosen[0].item())
        country = self.model.markets.places.country_index
        if (lowest := chosen.min()) < 0 or chosen.max() >= len(country):
            raise self._not_a_place(int(lowest if lowest < 0 else chosen.max()))
        if (abroad := (country != country[self.home_place]).take(chosen)).any():
            raise self._abroad(self.place[abroad][0], chosen[abroad][0])
        return chosen.astype(np.intp, copy=False)

    def _labelled(self, labels: NDArray[Any]) -> Ints:
        """A region's label stands for the household's own place there, or else for its best."""
        chosen = self.place
        for label in dict.fromkeys(labels.tolist()):
            if not isinstance(label, str):
                raise self._not_a_place(label)
            there = self._places_called(label)
            if (moving := (labels == label) & ~np.isin(chosen, there)).any():
                best = 0 if len(there) == 1 else self.select(moving).values()[:, there].argmax(axis=1)
                chosen[moving] = there[best]
        return chosen


def _labels_at(labels: Sequence[str | None], at: Ints) -> NDArray[np.object_]:
    return np.array(labels, object)[at]
