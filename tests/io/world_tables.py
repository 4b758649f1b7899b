"""World input-output tables, written in the OECD's and WIOD's layouts."""

import zipfile
from dataclasses import dataclass
from io import BytesIO

import numpy as np
import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

OECD_USES = ("HFCE", "NPISH", "GGFC", "GFCF", "INVNT", "DPABR")
WIOD_USES = {
    "c37": "Households",
    "c38": "NPISH",
    "c39": "Government",
    "c41": "Capital",
    "c42": "Changes in inventories",
}


@dataclass
class World:
    countries: list
    sectors: list
    intermediate: np.ndarray
    """`[origin, product, destination, industry]`."""
    final: np.ndarray
    """`[origin, product, destination, use]`. Use 4 is inventories in both layouts."""

    @property
    def flows(self):
        return (self.intermediate.sum(3) + self.final.sum(3)).transpose(1, 0, 2)

    def cells(self, uses):
        """The figures of the industries' rows, then of taxes, value added and output, with a last column of output."""
        count = len(self.countries) * len(self.sectors)
        body = np.hstack([self.intermediate.reshape(count, -1), self.final[..., :uses].reshape(count, -1)])
        output, costs = body.sum(1), body[:, :count].sum(0)
        totals = np.array([costs // 50, output - costs - costs // 50, output])
        return np.vstack([np.column_stack([body, output]), np.pad(totals, ((0, 0), (0, body.shape[1] + 1 - count)))])


def invented(countries=("CAN", "MEX", "USA", "ROW"), sectors=("A01_02", "C17_18", "C29", "T"), seed=0):
    random, shape = np.random.default_rng(seed), (len(countries), len(sectors), len(countries))
    home = 1 + 9 * np.eye(len(countries), dtype=int)[:, None, :, None]
    final = random.integers(1, 4 * len(sectors), (*shape, 6)) * home
    final[..., 5] = 0
    return World(list(countries), list(sectors), random.integers(0, 9, (*shape, len(sectors))) * home, final)


def oecd_csv(world):
    industries = [f"{country}_{sector}" for country in world.countries for sector in world.sectors]
    columns = [*industries, *(f"{country}_{use}" for country in world.countries for use in OECD_USES), "OUT"]
    frame = pl.DataFrame(world.cells(6), columns, orient="row")
    return frame.insert_column(0, pl.Series("V1", [*industries, "TLS", "VA", "OUT"])).write_csv()


def wiod_workbook(world, year, rows_kept=None):
    industries = [
        (sector, f"Industry {sector}", country, f"c{at}")
        for country in world.countries
        for at, sector in enumerate(world.sectors, 1)
    ]
    uses = [("", name, country, number) for country in world.countries for number, name in WIOD_USES.items()]
    totals = ["taxes less subsidies on products", "Value added at basic prices", "Output at basic prices"]
    sides = industries + [("", name, "", f"r{60 + at}") for at, name in enumerate(totals)]
    rows = [[f"Intercountry Input-Output Table for {year}"], ["in current prices"]]
    rows += [["", "", "", "", *head] for head in zip(*industries, *uses, ("", "Total output", "", ""), strict=True)]
    rows += [[*side, *cells] for side, cells in zip(sides, world.cells(5).tolist(), strict=True)]
    return workbook(rows[:rows_kept])


def workbook(rows):
    """An .xlsx file. The sheet's XML is written directly, which is ten times as fast for millions of cells."""
    letters = [xl_col_to_name(at) for at in range(max(map(len, rows)))]
    lines = [
        f'<row r="{number}">'
        + "".join(
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{cell}</t></is></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{number}"><v>{cell}</v></c>'
            for letter, cell in zip(letters, row, strict=False)
            if cell != ""
        )
        + "</row>"
        for number, row in enumerate(rows, 1)
    ]
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xlsxwriter.Workbook(empty := BytesIO(), {"in_memory": True}).close()
    with zipfile.ZipFile(empty) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = f'<worksheet xmlns="{namespace}"><sheetData>{"".join(lines)}</sheetData></worksheet>'
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


def zipped(members):
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()
