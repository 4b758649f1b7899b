"""Reading a social accounting matrix."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.armington.economies import armington, markets_of, random_tables, shocked
from tiebout.equilibrium.armington.ledger import Ledger
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.trade.shocks import TariffShock
from tiebout.scenarios.economy import load_economy

TABLES = dict(load_economy("four-regions-unequal").tables)


def changed(table, column, new, **where):
    chosen = pl.all_horizontal(pl.col(name) == label for name, label in where.items())
    frame = TABLES[table]
    old = pl.col(column) if column in frame.columns else pl.lit(None)
    return TABLES | {table: frame.with_columns(pl.when(chosen).then(pl.lit(new)).otherwise(old).alias(column))}


def problems(tables):
    with pytest.raises(InputError) as caught:
        armington(tables)
    return [str(problem) for problem in caught.value.problems]


def test_an_unbalanced_matrix_is_refused_with_just_the_accounts_that_are_off():
    first, second = problems(changed("sam", "value", 12.5, region="reg2", payer="household", receiver="sec1"))
    assert "good 'sec1' in reg2 is used for 32.5 and supplied, with tariffs, for 32, a gap of 0.5" in first
    assert "'household' in reg2 receives 44 and pays 44.5, a gap of -0.5" in second


def test_a_wrong_flow_unbalances_its_seller_its_buyer_and_the_tariff_collector():
    found = " ".join(problems(changed("trade", "value", 3.0, origin="reg1", destination="reg3", sector="sec2")))
    assert found.count("does not balance") == 3
    assert all(name in found for name in ("industry 'sec2' in reg1", "good 'sec2' in reg3", "'government' in reg3"))


@pytest.mark.parametrize("seed", range(5))
def test_any_one_wrong_entry_is_caught(seed):
    tables = random_tables(seed)
    sam, at = tables["sam"], int(np.random.default_rng(seed).integers(100))
    tables["sam"] = sam.with_columns(sam["value"].clone().scatter(at, sam["value"][at] + 0.01))
    found, row = problems(tables), sam.row(at, named=True)
    assert len(found) == 2 and all(any(repr(row[side]) in x for x in found) for side in ("payer", "receiver"))


def test_rounding_is_closed_only_as_far_as_the_economy_allows(tmp_path):
    tables = random_tables(1)
    exact = armington(tables)
    folder = exact.save(tmp_path / "rounded")
    tables["sam"].with_columns(pl.selectors.float().round(3)).write_csv(folder / "sam.csv")
    with pytest.raises(InputError, match="put `rounding = "):
        load_economy(folder)
    config = folder / "economy.toml"
    config.write_text("rounding = 1e-3\n" + config.read_text())
    rounded = load_economy(folder)
    assert any("taken for rounding" in notice for notice in rounded.notices)
    assert max(balance.gap for balance in Ledger(rounded.data, rounded.data.accounts).balances()) < 1e-13
    assert_allclose(rounded.data.accounts.payments, exact.data.accounts.payments, atol=3e-3)
    assert_allclose(shocked(markets_of(rounded)).real_income, 1, rtol=1e-12)


def test_rows_are_matched_by_label_and_survive_a_workbook(tmp_path):
    tables = random_tables(2)
    shuffled = {name: pl.DataFrame(table).reverse() for name, table in tables.items()}
    shuffled["sam"] = shuffled["sam"].with_columns(pl.col("payer").str.to_uppercase())
    reread = load_economy(armington(shuffled).save(tmp_path / "economy.xlsx"))
    shock = TariffShock(origins=["r1"], rate=0.5)
    straight, backwards = (shocked(markets_of(x), shock).real_income for x in (armington(tables), reread))
    assert_allclose(backwards[::-1], straight, rtol=1e-10)


def test_a_solved_economy_can_be_read_back_as_data():
    markets = markets_of(armington(TABLES))
    detail = markets.detail(shocked(markets, TariffShock(origins=["reg1"], rate=0.1)))
    trade = detail["trade_by_sector"].select("origin", "destination", "sector", "value", "tariff")
    again = armington(TABLES | {"sam": detail["sam"], "trade": trade})
    assert again.data.accounts.tariff[0, 0, 1] == pytest.approx(0.1)


WAGES = {"region": "reg1", "payer": "sec1", "receiver": "labour"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (changed("sam", "receiver", "labor", **WAGES), "no account 'labor'.*Did you mean 'labour'"),
        (
            changed("sam", "receiver", "household", **WAGES),
            "row 3: The model has no payment from 'sec1' to 'household'",
        ),
        (changed("sam", "value", -5.0, **WAGES), "row 3: The purchase of -5"),
        (changed("sam", "value", 0.0, **WAGES), "tax is on a purchase of 0"),
        (changed("sam", "tax", -5.0, **WAGES), "Subsidies cover"),
        (changed("sam", "tax", 1.0, payer="government", receiver="household"), "direct tax"),
        (changed("sam", "receiver", "government", payer="labour"), "Labour's earnings"),
        (changed("sam", "value", 0.0, payer="investment"), "buys no goods there"),
        (changed("trade", "tariff", 0.1, origin="reg1", destination="reg1"), "sales to itself"),
        (changed("trade", "value", -2.0, origin="reg1", destination="reg2"), "negative"),
        (changed("factors", "role", "capital", factor="labour"), "No factor is labour"),
        (changed("factors", "mobility", "world", factor="labour"), "only as households do"),
        (changed("factors", "mobility", "planet", factor="land"), "no mobility 'planet'"),
        (changed("factors", "factor", "sec1", factor="land"), "already names"),
        (changed("sectors", "sector", "Government", sector="sec3"), "Rename the sector"),
        (changed("sectors", "firms", 1.0, sector="sec2"), "must be above 1"),
        (changed("sectors", "import_elasticity", -2.0, sector="sec2"), "not from 0 to 100"),
        (changed("regions", "unemployment_rate", 6.0, region="reg1"), "Write 6%"),
        (changed("regions", "equalization", 6.0, region="reg1"), "more than its federal transfers"),
        ({name: table for name, table in TABLES.items() if name != "sam"}, "sam"),
    ],
)
def test_bad_tables_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        armington(tables)
