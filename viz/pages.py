"""What every page shares: one file, one style sheet, and a policy that forbids the browser any request."""

from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path

from tiebout.io.output import PAGE, writing_file
from tiebout.viz import colours

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


def asset(name: str) -> str:
    return (files("tiebout.viz") / "assets" / name).read_text(encoding="utf-8")


def page(title: str, body: str, style: str = "", *, has_server: bool = False) -> str:
    """A whole HTML document around `body`, which must already be escaped. `style` adds to the style sheet.

    A page that `has_server` may make requests to the server that it came from, and still to no other.
    """
    policy = f"{_POLICY}; connect-src 'self'" if has_server else _POLICY
    palette = {"ink": colours.INK, "muted": colours.MUTED, "rule": colours.RULE, "land": colours.LAND}
    palette |= {"rise": colours.RISE, "fall": colours.FALL, "mover": colours.MOVER}
    variables = "".join(f"--{name}:{colour};" for name, colour in palette.items())
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="Tiebout">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>:root{{{variables}}}
{asset("page.css")}{style}</style>
</head>
<body>
{body}
</body>
</html>
"""


def write_page(text: str, path: str | PathLike[str]) -> Path:
    with writing_file(path, PAGE) as file:
        file.write(text.encode(errors="surrogateescape"))
    return Path(path)
