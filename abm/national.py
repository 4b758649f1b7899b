"""Welfare in an economy's `national` table."""

from collections.abc import Mapping

import polars as pl

from tiebout.equilibrium.display import decimals

_NOTHING = 1e-6
"""Per cent. Smaller changes are the solver's rounding."""
_GDP_COLUMNS = {"real_gdp_pct": "real GDP", "output_pct": "output"}
_NAMED = 3


def with_welfare(national: pl.DataFrame, welfare: Mapping[str, float], column: str = "welfare_pct") -> pl.DataFrame:
    """The table with a last column of per cent changes by country. An economy's own column of that name stands."""
    if not welfare or column in national.columns or "country" not in national.columns:
        return national
    return national.with_columns(pl.Series(column, [welfare.get(name) for name in national["country"]], pl.Float64))


def gdp_against_welfare(national: pl.DataFrame, where: str = "") -> str:
    """Sentences on the countries whose GDP and welfare move opposite ways, or "" if there are none."""
    gdp = next((name for name in _GDP_COLUMNS if name in national.columns), None)
    if gdp is None or not {"country", "welfare_pct"} <= set(national.columns):
        return ""
    clear = (pl.col(gdp).abs() > _NOTHING) & (pl.col("welfare_pct").abs() > _NOTHING)
    opposite = national.filter(clear, pl.col(gdp) * pl.col("welfare_pct") < 0).select("country", gdp, "welfare_pct")
    if opposite.is_empty():
        return ""

    def change(value: float) -> str:
        return f"{'rises' if value > 0 else 'falls'} by {abs(value):.{decimals(abs(value))}f}%"

    parts = [
        f"in {country}, {_GDP_COLUMNS[gdp]} {change(output)} but welfare {change(welfare)}"
        for country, output, welfare in opposite.head(_NAMED).iter_rows()
    ]
    parts += [f"they also part in {opposite.height - _NAMED:,} more"] * (opposite.height > _NAMED)
    opening = f"{where}, GDP" if where else "GDP"
    return (
        f"{opening} and welfare move opposite ways: {'; '.join(parts)}. GDP adds up output, while welfare is the "
        "average proportional change in households' utility, which counts their tastes for places."
    )
