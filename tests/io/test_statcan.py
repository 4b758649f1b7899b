import zipfile

import polars as pl
import pytest

import tiebout as tb
from tests.io.downloads import DISPLAYED_MIGRATION, DISPLAYED_POPULATION, DISPLAYED_TRADE, FULL_TRADE
from tests.io.reading.samples import refusal


@pytest.fixture
def saved(tmp_path):
    def saved(*texts):
        paths = [tmp_path / f"{at}.csv" for at in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8-sig")
        return paths

    return saved


def cells(frame):
    return {row[:-1]: row[-1] for row in frame.rows()}


@pytest.mark.parametrize("layout", [FULL_TRADE, DISPLAYED_TRADE], ids=["full", "displayed"])
def test_trade_runs_from_seller_to_buyer(saved, layout):
    imported = tb.import_statcan(saved(layout), year=2010, world_size=10)
    fuels = {key[1:]: value for key, value in cells(imported.tables["trade"]).items() if key[0] == "Mineral fuels"}
    assert fuels == {
        ("AB", "AB"): 1200.5,
        ("AB", "ON"): 70,
        ("AB", "ROW"): 400,
        ("ROW", "AB"): 90,
        ("ON", "ON"): 2500,
        ("ON", "AB"): 15,
        ("ON", "ROW"): 210,
        ("ROW", "ON"): 600,
        ("ROW", "ROW"): 10 * (1670.5 + 2725),
    }
    assert imported.tables["sectors"]["sector"].to_list() == ["Mineral fuels", "Software"]
    for told in ("1 figure that the table does not give", "'Total products'", "territories", "Assumed"):
        assert told in " ".join(imported.notices)


def test_three_downloads_make_an_economy_that_solves(saved, tmp_path):
    population, trade, migration = saved(DISPLAYED_POPULATION, FULL_TRADE, DISPLAYED_MIGRATION)
    with zipfile.ZipFile(archive := tmp_path / "12100088-eng.zip", "w") as packed:
        packed.write(trade, "12100088.csv")
        packed.writestr("12100088_MetaData.csv", "notes")
    concordance = {"product": ["mineral fuels", "M51E0"], "sector": ["All", "all"]}
    economy = tb.load_economy(
        tb.import_statcan([population, archive, migration], concordance=concordance).save(tmp_path / "e")
    )
    regions = economy.data.regions
    assert regions.labels == ("AB", "ON", "ROW")
    assert regions.population[:2].tolist() == [3700, 13100]
    assert (regions.movers[0, 1], regions.movers[1, 0], economy.data.flows[0, 1, 0]) == (1200, 2400, 175)
    shock = {"kind": "productivity", "regions": ["AB"], "factor": 1.1}
    assert tb.solve({"economy": economy, "shocks": [shock]}).regions["population_pct"][0] > 0


def test_totals_of_further_dimensions_and_scales(saved):
    rows = [f"2010,Quebec,{age},Persons,thousands,{value}\n" for age, value in (("0 to 4 years", 4), ("All ages", 79))]
    imported = tb.import_statcan(saved("REF_DATE,GEO,Age group,UOM,SCALAR_FACTOR,VALUE\n" + "".join(rows)))
    assert imported.tables["regions"].drop_nulls().select("region", "population").rows() == [("QC", 79_000)]


def test_commas_are_thousands_whatever_the_separator(saved):
    text = (
        DISPLAYED_MIGRATION.replace('",,,,,', '"').replace('",,"', '";;"').replace('","', '";"').replace('7",', '7";')
    )
    movers = cells(tb.import_statcan(saved(text), territories=True).tables["migration"])
    assert (movers["ON", "AB"], movers["YT", "AB"]) == (2400, 9)


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ([FULL_TRADE], {"year": 1990}, "has 2010 to 2011"),
        ([FULL_TRADE, DISPLAYED_TRADE], {}, "both read as trade"),
        ([FULL_TRADE], {"concordance": {"product": ["Software"], "sector": ["s"]}}, "'Mineral fuels' is not listed"),
        ([FULL_TRADE.replace("To Yukon", "To Ohio")], {}, "'To Ohio' is not a province"),
        ([FULL_TRADE.replace("To Yukon", "To Ontario")], {}, "given twice"),
        (['"PÉRIODE DE RÉFÉRENCE";"GÉO";"VALEUR"\n"2010";"Québec";"1"\n'], {}, "in English"),
        (["REF_DATE,GEO,UOM,VALUE\n2010,Quebec,Dollars,5\n"], {}, "its unit is 'dollars'"),
        ([DISPLAYED_MIGRATION.replace("2010 / 2011", "Q3 2010")], {}, "by quarter"),
        (["a,b\nc,d\n"], {}, "not a Statistics Canada download"),
    ],
)
def test_refusals(saved, texts, options, message):
    assert message in refusal(tb.import_statcan, saved(*texts), **options)


def test_the_2010_table_gives_the_flows_of_the_reference_economy(outside_data):
    downloads = outside_data / "statcan-downloads"
    imported = tb.import_statcan(
        downloads / "cansim_386-0003_2010.csv", concordance=downloads / "product_to_sector.csv"
    )
    ours, theirs = (
        cells(imported.tables["trade"]),
        cells(pl.read_csv(outside_data / "canada-statcan-2010" / "trade.csv")),
    )
    canadian = [key for key in theirs if key[1:] != ("ROW", "ROW")]
    assert len(canadian) == 22 * 120
    assert ours.keys() <= theirs.keys()
    assert [ours.get(key, 0) for key in canadian] == [theirs[key] for key in canadian]


def test_real_downloads_in_both_layouts(outside_data):
    downloads = outside_data / "statcan-downloads"
    tables = tb.import_statcan([downloads / "17100009.csv", downloads / "1710002201-eng.csv"], year=2015).tables
    people = pl.read_csv(downloads / "17100009.csv").filter(REF_DATE="2015-07", GEO="Ontario")["VALUE"].item()
    assert tables["regions"].filter(region="ON")["population"].item() == people
    # The row is the destination, and the origin's five years stand side by side.
    row = pl.read_csv(
        downloads / "1710002201-eng.csv", skip_lines=8, n_rows=1, has_header=False, infer_schema=False
    ).row(0)
    assert cells(tables["migration"])["ON", "NL"] == int(row[1 + 5 * 5 + 2].replace(",", ""))
    assert tables["migration"].height == 90
