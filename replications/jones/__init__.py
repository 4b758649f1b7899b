"""Jones (1988): three essays on migration, equalization and customs unions."""

from tiebout.replications.study import Study

DESCRIPTION = "Jones (1988): migration with attachment to home, equalization, and tariff wars among three countries."


def replicate() -> Study:
    from tiebout.replications.jones import migration, tariffs

    first, second = migration.study(), tariffs.study()
    return Study(
        "jones",
        "Jones (1988), Essays I to III",
        first.cells + second.cells,
        {**first.captions, **second.captions},
        first.figures + second.figures,
        first.notices + second.notices,
        {**first.details, **second.details},
    )
