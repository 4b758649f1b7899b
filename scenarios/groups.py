"""Names that stand for several regions: a scenario's `[groups]`, and the economy's countries.

They are replaced by their regions when a scenario is loaded, so that no economy has to know of them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import polars as pl
from pydantic import BaseModel

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold, suggest_label
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import Table
from tiebout.equilibrium.trade.data import LAND_COLUMNS

Groups = Mapping[str, tuple[str, ...]]
"""The labels of each group's regions, by the group's name."""

_LISTS = ("regions", "origins", "destinations", "members")
_PLAYERS = ("players", "passive")
_BY_REGION = ("shares", *LAND_COLUMNS)
_REGION_COLUMNS = ("region", "origin", "destination")
_SIZES = {"factor", "rate", "cost"}
"""Sizes that each member can take as it stands. A number of persons would have to be divided among them."""


class RegionNames:
    """Reads `[groups]`, and writes out every group and country that a scenario's settings name."""

    def __init__(self, regions: Regions | None, given: Mapping[str, Any]) -> None:
        if regions is None and given:
            raise InputError("This kind of economy has no regions to group.", "Remove [groups].")
        self._regions = regions
        self._labels = {} if regions is None else {fold(label): label for label in regions.labels}
        self._names: dict[str, str] = {}
        self._members: dict[str, tuple[str, ...]] = {}
        for country, at in () if regions is None else regions.members.items():
            if fold(country) not in self._labels:  # A region's own label always means that region.
                self._add(country, tuple(regions.labels[one] for one in at))  # type: ignore[union-attr]
        self.groups: Groups = {str(name): self._read_group(str(name), members) for name, members in given.items()}

    def written_out(self, settings: Any) -> Any:
        """Settings, or a list of them, with regions in place of names. What is malformed is left for its own check."""
        if not self._members:
            return settings
        if isinstance(settings, list | tuple):
            return [self.written_out(entry) for entry in settings]
        if isinstance(settings, BaseModel):
            before = {key: getattr(settings, key) for key in settings.model_fields_set}
            changed = {key: new for key, new in self.written_out(before).items() if not _same(new, before[key])}
            return type(settings).model_validate(before | changed) if changed else settings
        if isinstance(settings, Mapping):
            return {key: self._value(key, value) for key, value in settings.items()}
        return settings

    def _add(self, name: str, members: tuple[str, ...]) -> None:
        self._names[fold(name)], self._members[fold(name)] = name, members

    def _read_group(self, name: str, given: Any) -> tuple[str, ...]:
        if not name.strip():
            raise InputError("A group has no name.", "Name it.")
        if not _is_labels(given) or not given:
            raise InputError(
                f"The group {name!r} is {repr(given)[:80]}.", 'It should be a list of regions, such as ["NB", "NS"].'
            )
        if fold(name) in self._labels:
            raise InputError(f"The group {name!r} has the label of a region.", "Rename the group.")
        members = self._expand(given)
        for label in members:
            if fold(label) not in self._labels:
                remedy = suggest_label(label, [*self._labels.values(), *self._names.values()])
                raise InputError(f"The group {name!r} lists {label!r}, which is not a region.", remedy)
        labels = tuple(dict.fromkeys(self._labels[fold(label)] for label in members))
        if set(self._members.get(fold(name), labels)) != set(labels):
            raise InputError(f"{name!r} is already the name of a country or of another group.", "Rename the group.")
        self._add(name, labels)
        return labels

    def _value(self, key: str, value: Any) -> Any:
        if key in _LISTS and _is_labels(value):
            self._refuse_misspelt(value)
            return self._expand(value)
        if key in _PLAYERS:
            return self._players(value)
        if key == "unions" and isinstance(value, list | tuple):
            return [self._players(union) for union in value]
        if key in _BY_REGION and isinstance(value, Mapping) and _is_labels(list(value)):
            return self._by_region(value)
        if isinstance(value, Table):
            return self._table(value)
        return self.written_out(value) if key in ("types", "moving_costs") else value

    def _expand(self, names: str | Iterable[str]) -> list[str]:
        listed = [names] if isinstance(names, str) else list(names)
        if not any(fold(name) in self._members for name in listed):
            return listed
        return list(dict.fromkeys(label for name in listed for label in self._members.get(fold(name), [name])))

    def _refuse_misspelt(self, names: str | Iterable[str]) -> None:
        for name in [names] if isinstance(names, str) else names:
            if fold(name) not in self._labels and fold(name) not in self._members:
                remedy = suggest(name, [*self._labels.values(), *self._names.values()])
                if any(remedy == f"Did you mean {known!r}?" for known in self._names.values()):
                    raise InputError(f"There is no region, group or country {name!r}.", remedy)

    def _players(self, names: Any) -> Any:
        """In a game a country plays as one, so it stays a name, and a group stands for the countries that it holds."""
        if not _is_labels(names) or self._regions is None:
            return names
        groups = {fold(name): members for name, members in self.groups.items()}
        players: list[str] = []
        countries = {
            country: {self._regions.labels[one] for one in at}
            for country, at in self._regions.members.items()
            if len(at) > 1
        }
        for name in [names] if isinstance(names, str) else names:
            members = groups.get(fold(name), (name,))
            whole = {label: country for country, own in countries.items() if own <= set(members) for label in own}
            players += dict.fromkeys(whole.get(label, label) for label in members)
        return players

    def _size(self, name: str | None) -> int:
        return len(self._members.get(fold(name or ""), ()))

    def _by_region(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """A region's own entry comes before its group's, and a smaller group's before a larger one's."""
        if not any(map(self._size, values)):
            return values
        ordered = sorted(values, key=self._size, reverse=True)
        return {self._labels.get(fold(one), one): values[name] for name in ordered for one in self._expand(name)}

    def _table(self, table: Table) -> Table:
        """A row that names a group becomes one for each member. Where rows overlap, the narrower one holds."""
        frame = table.frame
        columns = [column for column in _REGION_COLUMNS if column in frame.columns]
        named = [name for column in columns for name in frame[column].drop_nulls().unique() if self._size(name)]
        if not named:
            return table
        if not _SIZES & set(frame.columns):
            raise InputError(
                f"This table names {named[0]!r}, which stands for several regions.",
                "Give a row for each region, or select the group with `regions` in place of the table.",
                file=table.file,
            )
        frame = frame.with_columns(cells=pl.lit(1))
        for column in columns:
            members = [
                [None] if name is None else [self._labels.get(fold(one), one) for one in self._expand(name)]
                for name in frame[column]
            ]
            frame = frame.with_columns(pl.Series(column, members, pl.List(pl.String)))
            frame = frame.with_columns(cells=pl.col("cells") * pl.col(column).list.len()).explode(column)
        if "origin" in columns:
            frame = frame.filter((pl.col("cells") == 1) | (pl.col("origin") != pl.col("destination")))
        key = [*columns, *({"sector"} & set(frame.columns))]
        narrowest = frame.sort("cells", "row", descending=[False, True], maintain_order=True).unique(
            key, keep="first", maintain_order=True
        )
        return replace(table, frame=narrowest.sort("row", maintain_order=True).drop("cells"))


def selected_regions(regions: Regions, names: str | Iterable[str]) -> list[str]:
    """The labels that a selection made outside a scenario stands for. It may name countries."""
    listed = [names] if isinstance(names, str) else list(names)
    return list(RegionNames(regions, {}).written_out({"regions": listed})["regions"])


def _is_labels(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, list | tuple) and all(isinstance(one, str) for one in value))


def _same(new: Any, old: Any) -> bool:
    return bool(_as_tuples(new) == _as_tuples(old))


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value
