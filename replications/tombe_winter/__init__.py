"""Tombe and Winter (2019), "Fiscal Integration with Internal Trade"."""

from pathlib import Path
from typing import TYPE_CHECKING

from tiebout.replications.study import Study

if TYPE_CHECKING:
    from tiebout.scenarios.economy import Economy

DESCRIPTION = "Tombe and Winter (2019): federal transfers, internal trade and migration in Canada."


def replicate(economy: "str | Path | Economy" = "canada-2010") -> Study:
    """Every experiment in the paper, on an economy that has Canada's ten provinces."""
    from tiebout.replications.tombe_winter.data_tables import data_tables, distances_within
    from tiebout.replications.tombe_winter.experiments import Canada
    from tiebout.replications.tombe_winter.figures import figures, quoted_results
    from tiebout.replications.tombe_winter.result_tables import result_tables

    canada = Canada.on(economy)
    tables = [*result_tables(canada), *quoted_results(canada), *data_tables(canada)]
    return Study(
        name="tombe-winter",
        title="Tombe and Winter (2019), Fiscal Integration with Internal Trade",
        cells=tuple(cell for table in tables for cell in table.cells),
        captions={table.name: table.caption for table in tables},
        figures=figures(canada),
        notices=canada.notices,
        details=distances_within(canada),
    )
