"""Rebuild `viz/assets/vendor/d3.min.js`, the parts of D3 that the replay uses, and the file of their licences.

It needs Node and npm. After adding a name to `EXPORTS`, run:

    python scripts/vendor_d3.py
"""

import json
import subprocess
import tempfile
from pathlib import Path

TARGET = Path(__file__).parents[1] / "viz/assets/vendor"
ESBUILD = "esbuild@0.28.2"
EXPORTS = {
    "d3-array@3.2.5": "extent, greatest, groups, least, max, min, range, sort, sum, union",
    "d3-dsv@3.0.2": "csvFormat",
    "d3-scale@4.0.3": "scaleLinear, scaleLog",
    "d3-selection@3.0.1": "pointer, select",
    "d3-shape@3.2.1": "area, line",
    "d3-zoom@3.0.1": "zoom, zoomIdentity",
}


def main(folder: Path) -> None:
    subprocess.run(["npm", "install", "--silent", "--prefix", folder, ESBUILD, *EXPORTS], check=True)
    lines = [f'export {{ {names} }} from "{package.partition("@")[0]}";' for package, names in EXPORTS.items()]
    (folder / "entry.js").write_text("\n".join(lines))
    options = ["--bundle", "--minify", "--global-name=d3", "--outfile=d3.js", "--metafile=used.json"]
    subprocess.run([folder / "node_modules/.bin/esbuild", "entry.js", *options], cwd=folder, check=True)

    inputs = json.loads((folder / "used.json").read_text())["outputs"]["d3.js"]["inputs"]
    holders: dict[str, list[str]] = {}
    for name in sorted({Path(file).parts[1] for file in inputs if file != "entry.js"}):
        package = folder / "node_modules" / name
        version = json.loads((package / "package.json").read_text())["version"]
        holders.setdefault((package / "LICENSE").read_text().strip(), []).append(f"{name} {version}")
    licences = "\n\n".join(f"== {', '.join(names)} ==\n\n{text}" for text, names in holders.items())
    (TARGET / "d3.LICENSE.txt").write_text(licences + "\n", encoding="utf-8")
    (TARGET / "d3.min.js").write_bytes((folder / "d3.js").read_bytes())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
