"""Titles and notices for the tables of a solution whose names could mislead."""

from tiebout.equilibrium.solution import Caption
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.scenarios.scenario import Scenario

_TARIFF_TABLES = {"welfare": "", "welfare_by_partner": ", by partner", "welfare_by_sector": ", by sector"}
_TARIFF_SHOCKS = ("tariff", "export_tax")


def tariff_welfare_captions(scenario: Scenario) -> dict[str, Caption]:
    """The core economy's `welfare` tables are Caliendo and Parro's (2015) measure, which is one of tariffs alone."""
    if not isinstance(scenario.markets, TradeMarkets):
        return {}
    notice = ""
    if others := list(dict.fromkeys(shock.kind for shock in scenario.shocks if shock.kind not in _TARIFF_SHOCKS)):
        national = ", and `welfare_pct` in `national` for welfare with tastes for places counted"
        notice = (
            "The `welfare` tables measure the effects of tariffs, through the terms and the volume of trade. They "
            f"leave out the direct effect of this scenario's {' and '.join(others)} "
            f"shock{'s' if len(others) > 1 else ''}. Read `real_income_pct` for a region's whole gain in real income"
            f"{national if len(scenario.markets.regions.mobile) else ''}."
        )
    elif scenario.markets.settings.tariff_revenue == "national":
        notice = (
            "The `welfare` tables credit each region with the revenue that it collects, before the country shares it. "
            "Read `real_income_pct` for a region's whole gain in real income."
        )
    title = f"{scenario.name}: terms-of-trade and volume-of-trade effects only (the measure for tariffs)"
    return {name: Caption(title + part, notice) for name, part in _TARIFF_TABLES.items()}
