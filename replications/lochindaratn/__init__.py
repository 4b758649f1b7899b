"""Lochindaratn (2007): customs unions, market size and market structure."""

from tiebout.replications.study import Study

DESCRIPTION = "Customs unions among four regions: market size, imperfect competition and Kemp-Wan tariffs."


def replicate() -> Study:
    from tiebout.replications.lochindaratn.comparison import study

    return study()
