"""A federation's accounts per head, and the tables made from them."""

from dataclasses import dataclass

import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.federation.data import FederationData


@dataclass(frozen=True, eq=False)
class Accounts:
    """Levels `[region]`, per efficiency unit of labour. That is per head unless household types differ."""

    output: Floats
    total_output: Floats
    """The region's whole output. The linear method does not make it the product of its two factors."""
    wage: Floats
    payroll_tax: Floats
    consumption: Floats
    public_spending: Floats
    transfer: Floats

    @property
    def public_good(self) -> Floats:
        return self.public_spending + self.transfer


def real_income(data: FederationData, accounts: Accounts) -> Floats:
    """Private and public consumption together, as a ratio to the baseline."""
    return (accounts.consumption + accounts.public_good) / (data.consumption + data.public_good)


def federation_tables(
    data: FederationData, accounts: Accounts, persons: Floats, utility: Floats
) -> dict[str, pl.DataFrame]:
    """`households`, `governments` and `national`. `persons` and `utility` are ratios to the baseline."""
    regions = data.regions
    baseline_output = regions.population * data.output
    households = {
        "region": regions.labels,
        "population_change": regions.population * (persons - 1),
        "consumption_pct": 100 * (accounts.consumption / data.consumption - 1),
        "public_good_pct": 100 * (accounts.public_good / data.public_good - 1),
        "utility_pct": 100 * (utility - 1),
        "output_per_head_pct": 100 * (accounts.output / data.output - 1),
        "output_pct": 100 * (accounts.total_output / baseline_output - 1),
    }
    governments = {
        "region": regions.labels,
        "payroll_tax_before": data.payroll_tax,
        "payroll_tax": accounts.payroll_tax,
        "public_spending_per_head_before": data.public_spending,
        "public_spending_per_head": accounts.public_spending,
        "transfers_per_head_before": data.transfer,
        "transfers_per_head": accounts.transfer,
    }
    national = [
        (country, 100 * (accounts.total_output[members].sum() / baseline_output[members].sum() - 1))
        for country, members in regions.members.items()
    ]
    return {
        "households": pl.DataFrame(households),
        "governments": pl.DataFrame(governments),
        "national": pl.DataFrame(national, schema={"country": pl.String, "output_pct": pl.Float64}, orient="row"),
    }
