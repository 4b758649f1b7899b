"""Options side by side, with their differences from the first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.display import result_html, table_text
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.regions import Regions
from tiebout.experiments.comparing.options import (
    Option,
    Source,
    common_groups,
    default_name,
    distinct,
    open_source,
    option_of,
    places_of,
    require_same_regions,
)
from tiebout.experiments.glossary import Glossary, Term
from tiebout.io.files import readable
from tiebout.scenarios.groups import Groups
from tiebout.scenarios.scenario import ScenarioLike

KEYS = ("measure", "level", "label", "name")
MAIN_MEASURES = ("real_income_pct", "real_income_per_head", "population_pct")

_LEVELS = (
    ("group", "groups", "group"),
    ("country", "national", "country"),
    ("player", "players", "player"),
    ("region", "money", "region"),
    ("region", "regions", "region"),
)
"""Each kind of row, with a table that holds it and that table's column of labels. A later table's figure stands."""
_PER_HEAD = "real_income_per_head_pct"
_ORDER = (*MAIN_MEASURES, "population_change", "total_real_income_change")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns: results by region, group and country, with a column for each option.

    Attributes
    ----------
    results
        What `compare.csv` holds: `measure`, `level`, `label` and `name`; each option; and each one less the first.
    options
        The scenarios or runs that are compared.
    groups
        The regions of each group.
    places
        The regions' labels, names and map, where the economy has them.
    glossary
        The headings, meanings and units of the measures. `term` looks one up.
    notices
        Sentences on what you should know before you rely on the comparison.
    folder
        Where it is saved, if it is.

    Examples
    --------
    >>> import tiebout as tb
    >>> comparison = tb.compare("canada-no-equalization", "canada-no-transfers", names=["equalization", "all"])
    >>> comparison.table("population_pct").columns
    ['level', 'label', 'name', 'equalization', 'all', 'all minus equalization']
    """

    results: pl.DataFrame
    options: tuple[Option, ...]
    groups: Groups
    places: Regions | None
    glossary: Glossary
    notices: tuple[str, ...]
    folder: Path | None = None

    def __repr__(self) -> str:
        main = self.main_measures[0]
        lines = [self.term(main).title, table_text(self.table(main)), *self.notices]
        return "\n".join([*lines, f"Measures: {', '.join(self.measures)}"])

    def _repr_html_(self) -> str:
        return result_html(
            "Comparison", {self.term(name).title: self.table(name) for name in self.measures}, self.notices
        )

    @property
    def names(self) -> list[str]:
        """The options' names, which head their columns."""
        return [option.name for option in self.options]

    @property
    def measures(self) -> list[str]:
        """The results that are compared, such as `population_pct`."""
        return self.results["measure"].unique(maintain_order=True).to_list()

    @property
    def main_measures(self) -> list[str]:
        """Real income and population where there are those, and otherwise the first measure."""
        return [name for name in MAIN_MEASURES if name in self.measures] or self.measures[:1]

    def table(self, measure: str | None = None) -> pl.DataFrame:
        """Get the rows of one measure.

        Parameters
        ----------
        measure
            One of `measures`. The default is the first, which is real income where the economy has it.

        Returns
        -------
        polars.DataFrame
            A row for each region, group or country, with each option and its difference from the first.

        Raises
        ------
        InputError
            If there is no such measure.
        """
        measure = measure or self.measures[0]
        if measure not in self.measures:
            raise InputError(f"This comparison has no measure {measure!r}.", suggest(measure, self.measures))
        return self.results.filter(measure=measure).drop("measure")

    def term(self, measure: str) -> Term:
        """Look up what a measure means.

        Parameters
        ----------
        measure
            One of `measures`.

        Returns
        -------
        Term
            Its `title`, `meaning` and `unit`.
        """
        levels = set(self.results.filter(measure=measure)["level"])
        term = self.glossary.column("national" if levels == {"country"} else "regions", measure)
        if measure == "real_income_pct" and levels > {"region"}:
            others = "For a group or a country it is the total over the population."
            return replace(term, meaning=f"{term.meaning} {others}")
        return term


def open_options(given: Sequence[ScenarioLike | Run], names: Sequence[str] | None) -> dict[str, Source]:
    """Read the scenarios and runs, by their names, and refuse any that cannot be compared."""
    if not given:
        raise InputError("There is nothing to compare.", "Give scenarios or saved runs.")
    if names is not None and (isinstance(names, str) or len(names) != len(given) or not all(map(str.strip, names))):
        raise InputError(f"There are {len(given)} options, and the names are {names!r}.", "Give one name for each.")
    sources = [open_source(one) for one in given]
    named = dict(zip(distinct(list(map(readable, names or map(default_name, sources))), KEYS), sources, strict=True))
    require_same_regions(named)
    return named


def comparison_of(sources: Mapping[str, Source]) -> Comparison:
    groups, places = common_groups(sources), places_of(next(iter(sources.values())))
    options = tuple(option_of(name, source, groups) for name, source in sources.items())
    units = {(option.money, option.population_unit) for option in options}
    money, population_unit = min(units, key=str)
    results = _side_by_side(options, places)
    notices = list(_notices(options))
    if len(units) > 1:
        results = results.filter(pl.col("measure").str.ends_with("_pct"))
        notices.append("The options count money or people in different units, so only per cents are compared.")
    glossary = Glossary("trade", money, population_unit, all(option.against_no_shock for option in options))
    return Comparison(results, options, groups, places, glossary, tuple(notices))


def _side_by_side(options: Sequence[Option], places: Regions | None) -> pl.DataFrame:
    cells = [dict(_cells(option)) for option in options]
    levels = [*dict.fromkeys(level for level, _, _ in _LEVELS), "economy"]
    keys = list(dict.fromkeys(key for one in cells for key in one))
    measures = list(dict.fromkeys([*_ORDER, *(measure for measure, _, _ in keys)]))
    keys.sort(key=lambda key: (measures.index(key[0]), levels.index(key[1])))
    names = {} if places is None else dict(zip(places.labels, places.names, strict=True))
    rows = [(*key, names[key[2]] if key[1] == "region" else key[2]) for key in keys]
    values = [
        pl.Series(option.name, [one.get(key) for key in keys], pl.Float64)
        for option, one in zip(options, cells, strict=True)
    ]
    headings = [f"{option.name} minus {options[0].name}" for option in options[1:]]
    headings = distinct(headings, [option.name for option in options])
    differences = [(later - values[0]).alias(name) for later, name in zip(values[1:], headings, strict=True)]
    return pl.DataFrame(rows, schema=dict.fromkeys(KEYS, pl.String), orient="row").hstack([*values, *differences])


def _cells(option: Option) -> Iterator[tuple[tuple[str, str, str], float]]:
    """Every change that an option reports, by measure, level and label."""
    tables = option.tables
    if "summary" in tables and "regions" not in tables:  # A mark-up economy is one region, with its accounts.
        for quantity, change, per_cent in tables["summary"].select("quantity", "change", "change_pct").iter_rows():
            measure, value = (f"{quantity}_change", change) if per_cent is None else (f"{quantity}_pct", per_cent)
            yield (measure, "economy", "Whole economy"), value
    if "national" in tables and _PER_HEAD in tables["national"].columns:
        # Immigrants add to a country's total, which would read as a gain beside its regions' figures a head.
        national = tables["national"].with_columns(real_income_pct=_PER_HEAD).drop(_PER_HEAD)
        tables = {name: tables[name] for _, name, _ in _LEVELS if name in tables} | {"national": national}
    for level, name, labels in _LEVELS:
        for column in tables[name].columns if name in tables else ():
            is_change = column.endswith("_pct") and not column.startswith(("stationary", "deviation"))
            if column in _ORDER or is_change:
                for label, value in tables[name].select(labels, column).drop_nulls().iter_rows():
                    yield (column, level, label), value


def _notices(options: Sequence[Option]) -> Iterator[str]:
    def baseline(option: Option) -> tuple[object, object]:
        hashes = {key: value for key, value in option.data_hashes.items() if not key.startswith(("shocks", "house"))}
        return hashes, option.settings.get("start_from")

    if others := [option.name for option in options if baseline(option) != baseline(options[0])]:
        yield (
            f"The data or the starting point of {', '.join(others)} differ from those of {options[0].name}. Each "
            "change is from the option's own baseline, so the differences are not only those of policy."
        )
    for table in ("model", "households"):
        settings = [option.settings.get(table, {}) for option in options]
        every = {key for one in settings for key in one} - {"count", "seed"}
        keys = {key for key in every if any(one.get(key) != settings[0].get(key) for one in settings)}
        if keys:
            yield f"Besides their shocks, the options differ in these settings of [{table}]: {', '.join(sorted(keys))}."
    if runs := [option.name for option in options if option.is_run]:
        yield f"Runs have sampling error, so a small difference may be chance: {', '.join(runs)}."
    for notice in dict.fromkeys(notice for option in options for notice in option.notices):
        holders = [option.name for option in options if notice in option.notices]
        yield notice if len(holders) == len(options) else f"{', '.join(holders)}: {notice}"
