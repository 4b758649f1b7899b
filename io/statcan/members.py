"""The names that Statistics Canada gives to places, flows and products."""

import re
import unicodedata

from tiebout.equilibrium.labels import fold

PROVINCES = {
    "BC": "British Columbia",
    "AB": "Alberta",
    "SK": "Saskatchewan",
    "MB": "Manitoba",
    "ON": "Ontario",
    "QC": "Quebec",
    "NB": "New Brunswick",
    "NS": "Nova Scotia",
    "PE": "Prince Edward Island",
    "NL": "Newfoundland and Labrador",
}
TERRITORIES = {"YT": "Yukon", "NT": "Northwest Territories", "NU": "Nunavut"}
WORLD = "ROW"
OTHER = "other"
"""A known place or flow that is no region of ours: a total, or a part too small to keep."""
IMPORTS = "imports"

_PLACES = {fold(name): code for code, name in (PROVINCES | TERRITORIES).items()} | dict.fromkeys(
    ("canada", "canadian territorial enclaves abroad", "northwest territories including nunavut", "outside canada"),
    OTHER,
)
_OTHER_FLOWS = ("total", "interprovincial", "international re-exports")
_CODE = re.compile(r" ?\[([^\[\]]*)\]$")


def bare(label: str) -> str:
    """A member's name without its footnote numbers and the website's additions."""
    words = re.sub(r"(?i)\((map|terminated)\)", "", label).split()
    while len(words) > 1 and len(words[-1]) <= 2 and words[-1].isdigit():
        words.pop()
    return " ".join(words)


def place(label: str) -> str | None:
    """A province's code, `OTHER`, or None if the label is no known place."""
    name = unicodedata.normalize("NFD", fold(bare(label))).encode("ascii", "ignore").decode()
    return _PLACES.get(name.partition(",")[0].rstrip("."))


def flow(label: str) -> str | None:
    """Where a flow goes (a code or `WORLD`), or `IMPORTS`, `OTHER`, or None if the label is no known flow."""
    name = fold(bare(label))
    if name.startswith("to "):
        return place(name.removeprefix("to "))
    if name.startswith(_OTHER_FLOWS):
        return OTHER
    return {"international exports": WORLD, "international imports": IMPORTS}.get(name)


def product(label: str) -> tuple[str, str | None]:
    """The name and the code in `Wood products [M3210]`."""
    name = bare(label)
    return (bare(name[: code.start()]), code[1]) if (code := _CODE.search(name)) else (name, None)


def is_real_product(name: str) -> bool:
    """Totals would count everything twice, and taxes and fictive products are bookkeeping."""
    return not fold(name).startswith(("total ", "fictive ", "taxes on products"))
