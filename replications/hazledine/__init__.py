"""Hazledine (1980): what separation, or free trade, would have done to Quebec in 1974."""

from tiebout.scenarios.studies.study import Study

DESCRIPTION = "Hazledine (1980): mark-up pricing, separation and free trade in Quebec"


def replicate() -> Study:
    from tiebout.scenarios.studies.hazledine.comparison import study

    return study()
