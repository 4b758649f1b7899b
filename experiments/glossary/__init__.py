"""What every table and column of the results means, in words for someone who has not read the manual."""

from dataclasses import dataclass

from tiebout.equilibrium.money import Money
from tiebout.experiments.glossary.columns import LABELS, MONEY, PEOPLE, PER_HEAD, QUANTITIES, WHOLE_COLUMNS
from tiebout.experiments.glossary.tables import TABLES

_POINTS = "percentage points"
_SAME_COLUMNS = {"why_by_group": "why", "group_path": "groups", "stationary_national": "national"}


@dataclass(frozen=True)
class Term:
    """One column, explained. `meaning` is empty for a column of a user's own that the glossary lacks."""

    heading: str
    meaning: str
    unit: str = ""
    is_change: bool = False

    @property
    def title(self) -> str:
        """The heading with its unit, such as "Real income (% change)"."""
        return f"{self.heading} ({self.unit})" if self.unit else self.heading


@dataclass(frozen=True)
class Glossary:
    """The terms for the results of one economy."""

    kind: str = "trade"
    """The kind of economy, or "run" for a run's own tables. A few tables mean something else in each."""
    money: Money | None = None
    population_unit: str = "people"
    against_no_shock: bool = False

    def table(self, name: str) -> str:
        return TABLES.get(f"{self.kind}.{name}") or TABLES.get(name.removeprefix("economy_"), "")

    def column(self, table: str, name: str) -> Term:
        table = table.removeprefix("economy_")
        table = _SAME_COLUMNS.get(table, table)
        if found := self._look_up(LABELS, table, name):
            return Term(found[0], found[1])
        if found := self._look_up(WHOLE_COLUMNS, table, name):
            return Term(found[0], found[1], self._unit(found[2]), name.endswith("_pct"))
        if name.startswith("stationary_"):
            term = self.column(table, name.removeprefix("stationary_"))
            meaning = f"The long-run value with infinitely many households, free of sampling error. {term.meaning}"
            return Term(f"{term.heading}, long run", meaning, term.unit, term.is_change)
        if table == "strategies" and name.endswith("_pct"):
            return Term(name.removesuffix("_pct"), "The change in this player's welfare.", "% change", True)
        return self._quantity(table, name)

    def _quantity(self, table: str, name: str) -> Term:
        """Most columns are a quantity and an ending, which says whether it is a level or a change."""
        start = "the case with no shock" if self.against_no_shock else "the baseline"
        for ending in ("", "_pct", "_before", "_change", "_per_head", "_no_shock"):
            if name.endswith(ending) and (found := self._look_up(QUANTITIES, table, name.removesuffix(ending))):
                heading, meaning, unit = found[0], found[1], self._unit(found[2])
                if ending == "_pct" and table == "why" and name != "real_income_pct":
                    return Term(heading, f"{meaning} Its part of the per cent change in real income.", _POINTS, True)
                return {
                    "": Term(heading, f"{meaning} Its level with the shocks.", unit),
                    "_pct": Term(heading, f"{meaning} The change from {start}.", "% change", True),
                    "_before": Term(f"{heading} before", f"{meaning} Its level without the shocks.", unit),
                    "_change": Term(f"Change in {heading.lower()}", f"{meaning} The change from {start}.", unit, True),
                    "_per_head": Term(
                        heading,
                        f"{meaning} Its per cent of real income as money, at the baseline's prices and income a head.",
                        f"change, {self._unit(PER_HEAD)}",
                        True,
                    ),
                    "_no_shock": Term(f"{heading} with no shock", f"{meaning} In a run with no shock.", unit),
                }[ending]
        return Term(name.replace("_pct", " %").replace("_", " ").capitalize(), "", is_change=name.endswith("_pct"))

    def _look_up(self, terms: dict[str, tuple[str, ...]], table: str, name: str) -> tuple[str, ...] | None:
        return terms.get(f"{self.kind}.{table}.{name}") or terms.get(f"{table}.{name}") or terms.get(name)

    def _unit(self, unit: str) -> str:
        money = self.money
        head = "a head" if self.population_unit == "people" else f"a head, {self.population_unit} only"
        return {
            MONEY: "the data's money" if money is None else money.unit,
            PER_HEAD: f"{'money' if money is None else money.currency} {head}",
            PEOPLE: self.population_unit,
        }.get(unit, unit.replace(MONEY, "the data's money" if money is None else money.unit))
