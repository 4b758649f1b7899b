"""The paper's experiments, as scenarios on one economy."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.labels import fold, positions
from tiebout.experiments.analysis.subjects import core_markets
from tiebout.experiments.solving import data_notices, solve
from tiebout.replications.tombe_winter.distances import InternalCosts, distance_table
from tiebout.replications.tombe_winter.printed_data import PROVINCES
from tiebout.scenarios.economy import Economy, load_economy
from tiebout.scenarios.scenario import Scenario, load_scenario

MODEL = {
    "migration_elasticity": 1.5,
    "transfer_elasticity": -0.33,
    "imbalances": "fixed",
    "reconcile": "incomes",
    "agglomeration": 0,
    "congestion": 0,
}
MEASURES = ("real income", "real wage", "employment")
ROWS = (*PROVINCES, "CAN")
FITTED_DISTANCES = "Rests on distances that were fitted to Table 3."


def without(transfers: str) -> dict[str, Any]:
    return {"kind": "transfers", "remove": transfers}


def cheaper(**between: Any) -> dict[str, Any]:
    return {"kind": "trade_cost", "factor": 0.9, **between}


@dataclass(frozen=True, eq=False)
class Result:
    """Ratios to the baseline by `ROWS` and `MEASURES`. They are NaN if nothing solved, and `remark` says why."""

    ratios: Floats
    remark: str = ""

    def inverted(self) -> Self:
        """The effect of what the experiment took away, which is how the paper reports removals."""
        return replace(self, ratios=1 / self.ratios)

    @property
    def per_cent(self) -> Floats:
        return 100 * (self.ratios - 1)


@dataclass(frozen=True, eq=False)
class Canada:
    """A baseline with the paper's settings."""

    baseline: Scenario
    with_rents: "Canada | None" = None
    """The same with the economy's source-based revenues, which the paper adds in one experiment only."""

    @classmethod
    def on(cls, economy: str | Path | Economy) -> Self:
        economy = load_economy(economy)
        countries = economy.data.regions.members.values() if economy.kind == "trade" else ()
        if not any(
            {fold(economy.data.regions.labels[at]) for at in places} == set(map(fold, PROVINCES))
            for places in countries
        ):
            raise InputError(
                f"The study needs a core economy with a country of the ten provinces, and {economy.name} has none.",
                f"Label them {', '.join(PROVINCES)}, and give them, and no other region, the same `country`.",
            )
        given = load_scenario({"economy": economy, "model": MODEL})
        if economy.data.rents is None or not economy.data.rents.any():
            return cls(given)
        return cls(given.replace(economy=replace(economy, data=replace(economy.data, rents=None))), cls(given))

    @cached_property
    def places(self) -> Ints:
        """Where the economy keeps each of `PROVINCES`."""
        return positions(PROVINCES, self.baseline.markets.regions.labels, "region")

    @property
    def estimated(self) -> bool:
        """Whether the economy was estimated from this paper, as the bundled one and its copies say they were."""
        economy = self.baseline.economy
        return economy.estimated and "Tombe and Winter" in economy.description

    @cached_property
    def costs(self) -> InternalCosts:
        return InternalCosts(self.baseline.data, self.places)

    @cached_property
    def distances(self) -> Floats:
        """Kilometres among `PROVINCES`. The estimated economy keeps the census's, with which its flows fit Table 3."""
        return self.costs.census_distances if self.estimated else self.costs.fitted_distances()

    def without_costs(self, part: str) -> dict[str, Any]:
        """The shock that removes a part of internal trade costs, in the sectors that have any in Table 3."""
        table = distance_table(self.distances)
        return {"kind": "internal_costs", "remove": part, "table": table, "sectors": self.costs.sectors}

    @property
    def notices(self) -> tuple[str, ...]:
        fitted = "Tables 3, 9, 10 and 11 went into the estimate and are marked fitted. No result of the paper did."
        if not self.estimated:
            fitted = (
                "The ten distances within provinces are fitted to Table 3, whose last two columns are marked fitted. "
                "Tables 6, 13 and 14 remove costs that are measured with those distances. They do not enter the fit, "
                "but its method was chosen with them in view, so their agreement is weaker evidence than a prediction."
            )
        return (*data_notices(self.baseline), *self.baseline.markets.notices, fitted)

    def by_province(self, table: pl.DataFrame, *columns: str) -> Floats:
        """Columns of a table that has one row a region."""
        return table.select(columns).to_numpy()[self.places]

    def national(self, table: pl.DataFrame) -> pl.DataFrame:
        """Canada's rows of a table by country."""
        return table.filter(pl.col("country") == self.baseline.markets.regions.countries[self.places[0]])

    def levels(self, name: str, scenario: Scenario | None = None) -> Floats:
        """One of the provinces' accounts, at the baseline or at a scenario's equilibrium."""
        outcome = None if scenario is None else solve(scenario).outcome
        return getattr(core_markets(self.baseline).accounts(outcome), name)[self.places]

    def scenario(self, *shocks: dict[str, Any]) -> Scenario:
        return self.baseline.replace(shocks=list(shocks))

    def with_model(self, **settings: Any) -> "Canada":
        return Canada(self.baseline.replace(**settings))

    def with_trade_elasticity(self, elasticity: float) -> "Canada":
        economy = self.baseline.economy
        data = replace(economy.data, trade_elasticity=np.full(len(economy.data.sectors), elasticity))
        return Canada(self.baseline.replace(economy=replace(economy, data=data)))

    def after(self, shock: dict[str, Any]) -> "Canada":
        """The same, with the equilibrium after a shock as its baseline."""
        return Canada(load_scenario({"start_from": self.scenario(shock)}))

    def result(self, shock: dict[str, Any]) -> Result:
        try:
            solution = solve(self.scenario(shock))
        except ConvergenceError as error:
            return Result(np.full((len(ROWS), len(MEASURES)), np.nan), str(error))
        provinces = self.by_province(solution.regions, "real_income_pct", "real_wage_pct", "population_pct")
        nation = self.national(solution.table("national")).select("real_income_pct", "real_gdp_pct").row(0)
        fitted = shock["kind"] == "internal_costs" and not self.estimated
        return Result(1 + np.vstack([provinces, [*nation, 0]]) / 100, FITTED_DISTANCES if fitted else "")
