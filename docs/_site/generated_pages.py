"""A Sphinx extension that fills the reference pages from the code, so that they cannot fall out of date."""

import re

from command_reference import command_reference
from key_reference import key_reference
from sphinx.application import Sphinx

import tiebout as tb

# The tests write a block with a title to a file of that name. The site shows the name above the block.
_FILE_BLOCK = re.compile(r'^```(\w+) title="([^"]+)"\n', re.MULTILINE)
_PLAIN_LANGUAGES = ("csv", "geojson")


def python_reference() -> str:
    """An entry for each public function and class."""
    lines = []
    for module in (tb, tb.analysis, tb.viz):
        members = {name: getattr(module, name) for name in module.__all__}
        functions = [name for name, value in members.items() if callable(value) and not isinstance(value, type)]
        classes = [name for name, value in members.items() if isinstance(value, type)]
        lines += [f"## {module.__name__}", "", "```{eval-rst}", f".. currentmodule:: {module.__name__}", ""]
        lines += [f".. autofunction:: {name}" for name in functions]
        lines += [f".. autoclass:: {name}\n   :members:" for name in classes]
        lines += ["```", ""]
    return "\n".join(lines)


_GENERATED = {
    "reference/python": python_reference,
    "reference/commands": command_reference,
    "reference/scenario-keys": key_reference,
}


def _captioned(block: re.Match[str]) -> str:
    language = "text" if block[1] in _PLAIN_LANGUAGES else block[1]
    return f"```{{code-block}} {language}\n:caption: {block[2]}\n\n"


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = _FILE_BLOCK.sub(_captioned, source[0])
    if page in _GENERATED:
        source[0] = source[0].partition("<!-- generated -->")[0] + _GENERATED[page]()


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("env-get-outdated", lambda *_: list(_GENERATED))
