"""The workbook of a comparison: one table for a briefing, and then a sheet for each measure."""

import polars as pl

from tiebout.experiments.comparing.comparison import KEYS, Comparison
from tiebout.experiments.glossary import Term
from tiebout.experiments.workbooks.parts import Book

_PLACE = {
    "level": Term("Level", "Whether the row is a group of regions, a country or a region."),
    "label": Term("Code", "The region's code, or the name of the group or country."),
    "name": Term("Name", "Its full name."),
}


def comparison_workbook(comparison: Comparison) -> bytes:
    book, glossary = Book(f"Comparison of {', '.join(comparison.names)}"), comparison.glossary
    for option in comparison.options:
        book.note(option.name, f"{option.settings.get('description', '')} {option.method}".strip())
    for name, members in comparison.groups.items():
        book.note(f"Group: {name}", ", ".join(members))
    for notice in comparison.notices:
        book.note("Note", notice)
    if glossary.money is not None:
        book.note("Money", glossary.money.per_head_note(glossary.population_unit))
    book.add("Briefing", "The main results of every option, in one table.", *_briefing(comparison))
    for measure in comparison.measures:
        term, table = comparison.term(measure), comparison.table(measure)
        difference = "percentage points" if measure.endswith("_pct") else term.unit
        terms = [Term(name, f"{term.heading}. {term.meaning}", term.unit, True) for name in comparison.names]
        terms += [
            Term(name, f"{term.heading}: this option's change less the first option's.", difference, True)
            for name in table.columns[len(_PLACE) + len(terms) :]
        ]
        book.add(measure, f"{term.title}, with differences from the first option.", table, [*_PLACE.values(), *terms])
    return book.finish({option.name: option.settings for option in comparison.options})


def _briefing(comparison: Comparison) -> tuple[pl.DataFrame, list[Term]]:
    keys, main = list(KEYS[1:]), comparison.main_measures
    table = comparison.results.filter(pl.col("measure").is_in(main)).select(keys).unique(maintain_order=True)
    terms = list(_PLACE.values())
    for measure in main:
        term = comparison.term(measure)
        values = [pl.nth(len(keys) + at).alias(f"{measure}: {name}") for at, name in enumerate(comparison.names)]
        table = table.join(comparison.table(measure).select(*keys, *values), on=keys, how="left", maintain_order="left")
        terms += [Term(f"{name}:\n{term.heading}", term.meaning, term.unit, True) for name in comparison.names]
    return table, terms
