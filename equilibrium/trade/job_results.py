"""Result tables for an economy with jobs. They count persons, whatever their efficiency."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, Ints, sum_by
from tiebout.equilibrium.frames import per_cent
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.jobs import NON_EMPLOYMENT, NOT_WORKING


def _workers(data: TradeData, outcome: Outcome, group: Ints, weight: Floats | float = 1.0) -> dict[str, Floats]:
    """Persons before and after in each group of places. They are NaN where a region's population is not known."""
    known = data.places.population * weight
    before, after = (sum_by(group, known * x) for x in (1, outcome.population.persons))
    change = per_cent(*(sum_by(group, np.nan_to_num(known, nan=1) * x) for x in (outcome.population.persons, 1)))
    return {"workers_pct": change, "workers_before": before, "workers": after}


def jobs_table(data: TradeData, baseline: Baseline, outcome: Outcome, cost_of_living: Floats) -> pl.DataFrame:
    """One row a labour market, and one for each region's people who do not work.

    The real wage is over the cost of living at the workplace, and `wage_before` is in the data's money a worker.
    """
    labour, no_wage = data.labour, np.full(len(data.labour.workplace) - data.labour.markets, np.nan)
    workers = _workers(data, outcome, labour.market_of_place)
    wage = np.append(labour.by_market(outcome.wage), no_wage)
    wage_bill = baseline.unit * sum_by(labour.market_of_place, baseline.place_earnings)
    wage_before = np.where(np.isnan(wage), np.nan, wage_bill / workers["workers_before"])
    columns = {
        "region": pl.Series(data.regions.labels).gather(labour.workplace),
        "sector": pl.Series([*data.sectors, NON_EMPLOYMENT, None]).gather(labour.sector),
        "workers_pct": workers.pop("workers_pct"),
        "wage_pct": per_cent(wage),
        "real_wage_pct": per_cent(wage / cost_of_living[labour.workplace]),
    }
    table = pl.DataFrame(columns | workers | {"wage_before": wage_before, "wage": wage_before * wage}, nan_to_null=True)
    order = np.lexsort((np.where(labour.sector == NOT_WORKING, len(data.sectors), labour.sector), labour.workplace))
    return table[order] if table["sector"].count() else table[order].drop("sector")


def _employment_rates(data: TradeData, outcome: Outcome, group: Ints) -> dict[str, Floats]:
    """The share of each group's people who work, as a fraction. `group` is by region."""
    labour = data.labour

    def rate(persons: Floats) -> Floats:
        return sum_by(group[labour.home], persons * labour.working) / sum_by(group[labour.home], persons)

    before, after = rate(labour.place_share), rate(labour.place_share * outcome.population.persons)
    return {"employment_rate_pct": per_cent(after, before), "employment_rate_before": before, "employment_rate": after}


def national_employment(data: TradeData, outcome: Outcome) -> dict[str, pl.Series]:
    """Columns of `national`, one row a country."""
    rates = _employment_rates(data, outcome, data.labour.nation)
    return {name: pl.Series(values[: len(data.regions.members)]) for name, values in rates.items()}


def employment_tables(data: TradeData, outcome: Outcome) -> dict[str, pl.DataFrame]:
    """`commuting`, by home and workplace, and `employment_rates`, by home. Each is made only where it applies."""
    labour, labels, tables = data.labour, pl.Series(data.regions.labels), {}
    if labour.commuting:
        codes = labour.home * labour.regions + labour.workplace[labour.market_of_place]
        pairs, pair = np.unique(codes, return_inverse=True)
        keys = {"region": labels.gather(pairs // labour.regions), "workplace": labels.gather(pairs % labour.regions)}
        table = pl.DataFrame(keys | _workers(data, outcome, pair, labour.working), nan_to_null=True)
        tables["commuting"] = table.filter(sum_by(pair, labour.working) > 0)
    if labour.has_non_employment:
        rates = _employment_rates(data, outcome, np.arange(labour.regions))
        tables["employment_rates"] = pl.DataFrame({"region": labels} | rates)
    return tables
