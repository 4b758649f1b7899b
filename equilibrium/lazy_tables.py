"""Result tables that are computed only when someone asks for them. Trade by pair can have millions of rows."""

from collections.abc import Callable, Iterator, Mapping

import polars as pl

Maker = Callable[[], pl.DataFrame]


class Tables(Mapping[str, pl.DataFrame]):
    """Named tables. In `first`, a function may stand for a table; it is called when that table is first read.

    Each function in `later` gives a group of further tables, and is called when their names are needed.
    """

    def __init__(
        self, first: Mapping[str, pl.DataFrame | Maker], *later: Callable[[], Mapping[str, pl.DataFrame]]
    ) -> None:
        self._named, self._later = dict(first), list(later)

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self:
            raise KeyError(name)
        if not isinstance(table := self._named[name], pl.DataFrame):
            table = self._named[name] = table()
        return table

    def __contains__(self, name: object) -> bool:
        while name not in self._named and self._later:
            self._add_next_group()
        return name in self._named

    def __iter__(self) -> Iterator[str]:
        seen = 0
        while seen < len(self._named) or self._later:
            if seen == len(self._named):
                self._add_next_group()
            else:
                yield list(self._named)[seen]
                seen += 1

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __or__(self, other: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {**other, **self}

    def __reduce__(self) -> tuple[type["Tables"], tuple[dict[str, pl.DataFrame]]]:
        return Tables, (dict(self),)

    def _add_next_group(self) -> None:
        group = self._later[0]()
        if isinstance(group, Tables):
            self._named |= group._named
            self._later[:1] = group._later
        else:
            self._named |= group
            del self._later[0]
