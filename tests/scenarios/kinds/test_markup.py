import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.equilibrium.markup.economies import SEPARATION, tables
from tiebout.equilibrium.errors import InputError
from tiebout.experiments.solving import solve
from tiebout.scenarios.economy import Economy


def edited(table, sector, /, **cells):
    found = tables()
    at = pl.col("sector") == sector
    changes = {name: pl.when(at).then(pl.lit(value)).otherwise(name) for name, value in cells.items()}
    return found | {table: found[table].with_columns(**changes)}


def separation(found):
    return solve({"economy": Economy.from_frames(kind="markup", **found), "shocks": [SEPARATION]})


def test_users_files_are_matched_by_label(tmp_path):
    folder = tmp_path / "region"
    folder.mkdir()
    for name, frame in tables().items():
        (frame if name == "sectors" else frame.reverse()).write_csv(folder / f"{name}.csv")
    (folder / "economy.toml").write_text('kind = "markup"')
    assert_frame_equal(solve({"economy": str(folder), "shocks": [SEPARATION]}).table(), separation(tables()).table())


def test_without_a_partner_table_its_buyers_are_like_the_regions():
    stated = edited("partner", "cloth", demand_elasticity=-0.75 / 0.625, home_share=0.0, world_share=0.0)
    absent = {name: frame for name, frame in tables().items() if name != "partner"}
    assert_frame_equal(separation(absent).table(), separation(stated).table())


def test_negative_world_imports_are_accepted_with_a_notice():
    notices = separation(edited("accounts", "cloth", world_imports=-20.0)).notices
    assert any("negative in 'cloth'" in notice for notice in notices)


@pytest.mark.parametrize(
    ("table", "sector", "cells", "message"),
    [
        ("sectors", "ore", {"type": "mining"}, "no type of sector called 'mining'"),
        ("sectors", "cloth", {"herfindahl": None}, "'cloth' has no herfindahl"),
        ("sectors", "cloth", {"herfindahl": 1200.0}, "divide it by 10,000"),
        ("sectors", "cloth", {"demand_elasticity": 0.75}, "minus sign"),
        ("sectors", "cloth", {"tariff": 20.0}, "Write 10% as 0.1"),
        ("sectors", "ore", {"supply_elasticity": -0.6}, "is negative"),
        ("accounts", "ore", {"sector": "ores"}, "Did you mean 'ore'"),
        ("accounts", "ore", {"world_imports": -1.0}, "world_imports -1 is negative"),
        ("accounts", "cloth", {"world_imports": -100.0}, "leaves no market share"),
        ("accounts", "grain", {"home_sales": 0.0, "world_exports": 0.0}, "'grain' ships nothing"),
        ("accounts", "ore", dict.fromkeys(["world_exports", "partner_exports", "world_imports"]), "has no trade"),
        ("partner", "cloth", {"world_share": 0.8}, "whole market"),
        ("partner", "cloth", {"sector": "clothe"}, "Did you mean 'cloth'"),
    ],
)
def test_bad_tables_are_refused_with_their_row(table, sector, cells, message):
    with pytest.raises(InputError, match=message) as caught:
        Economy.from_frames(kind="markup", **edited(table, sector, **cells))
    assert all(problem.row for problem in caught.value.problems)


def test_a_sector_needs_accounts():
    with pytest.raises(InputError, match="'transport' has no row in `accounts`"):
        Economy.from_frames(kind="markup", **tables() | {"accounts": tables()["accounts"].head(3)})
