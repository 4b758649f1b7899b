"""Saves `r.tar.xz` and the `libreoffice.*` workbooks again. It needs R with haven and openxlsx, and LibreOffice."""

import datetime
import os
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

from tests.io.reading.saved import HERE, TABLES


def save_with_r(scratch):
    for folder in ("clean", "saved"):
        (scratch / folder).mkdir()
    for name, (_, frame) in TABLES.items():
        frame.to_csv(scratch / "clean" / f"{name}.csv", index=False)
    command = ["Rscript", HERE / "save.R", scratch / "clean", scratch / "saved"]
    subprocess.run(command, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})
    with tarfile.open(HERE / "r.tar.xz", "w:xz") as archive:
        for file in sorted((scratch / "saved").iterdir()):
            entry = tarfile.TarInfo(file.name)
            entry.size = file.stat().st_size
            with file.open("rb") as contents:
                archive.addfile(entry, contents)


def save_with_libreoffice(scratch):
    """One sheet for each case. Every table starts in B2, with the rows 3 and 4 under its header."""
    book = openpyxl.Workbook()
    book.remove(book.active)

    def sheet(name, first, second, header="tariff", origin="Québec"):
        page = book.create_sheet(name)
        for row in (
            [],
            ["origin", "destination", "value", header],
            [origin, "NA", 1234.5, first],
            ["01001", "NA", 1 / 3, second],
        ):
            page.append([None, *row])
        return page

    sheet("clean", 0.05, 2.45)
    sheet("formulas", "=1/20", "=1-1")
    sheet("error", 0.05, "=1/0")
    sheet("date", 0.05, datetime.date(2024, 5, 1))
    for name, header in (("per cent", "tariff (%)"), ("per cent cells", "tariff")):
        page = sheet(name, 0.05, 2.45, header)
        page["E3"].number_format, page["E4"].number_format = "0%", "0.000%"
    sheet("per cent sign", 5, 245, "tariff (%)")["E3"].number_format = '0"%"'
    sheet("hidden row", 0.05, 2.45).row_dimensions[4].hidden = True
    sheet("hidden column", 0.05, 2.45).column_dimensions["E"].hidden = True
    sheet("hidden sheet", 0.05, 2.45).sheet_state = "hidden"
    sheet("merged", 0.05, 2.45).merge_cells("C3:C4")
    book.save(scratch / "libreoffice.xlsx")
    for suffix in ("xlsx", "xls", "ods"):
        profile = f"-env:UserInstallation={(scratch / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", HERE]
        subprocess.run([*command, scratch / "libreoffice.xlsx"], check=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        save_with_r(Path(folder))
        save_with_libreoffice(Path(folder))
