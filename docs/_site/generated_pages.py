"""A Sphinx extension that fills the reference pages from the code, so that they cannot fall out of date."""

import re
from functools import partial
from pathlib import Path

from command_reference import command_reference
from key_reference import key_reference
from sphinx.application import Sphinx

import tiebout as tb

# The tests write a block with a title to a file of that name. The site shows the name above the block.
_FILE_BLOCK = re.compile(r'^```(\w+) title="([^"]+)"\n', re.MULTILINE)
_PLAIN_LANGUAGES = ("csv", "geojson")
_LINK_UPWARD = re.compile(r"(?<!!)\[([^\]]+)\]\((\.\./[^)#\s]*)[^)\s]*\)")


def python_reference() -> str:
    """An entry for each public function and class."""
    lines = []
    for module in (tb, tb.analysis, tb.viz):
        members = {name: getattr(module, name) for name in module.__all__}
        functions = [name for name, value in members.items() if callable(value) and not isinstance(value, type)]
        classes = [name for name, value in members.items() if isinstance(value, type)]
        lines += [f"## {module.__name__}", "", "```{eval-rst}", f".. currentmodule:: {module.__name__}", ""]
        lines += [f".. autofunction:: {name}" for name in functions]
        for name in classes:
            lines += [f".. autoclass:: {name}", "   :members:"]
            # Inherited members are listed too, apart from those of the classes that this option names.
            others = [base.__name__ for base in members[name].__mro__ if not base.__module__.startswith("tiebout")]
            lines.append(f"   :inherited-members: {', '.join(others)}")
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


def _within_site(docs: Path, page: str, link: re.Match[str]) -> str:
    """A link to the rest of the repository has no page on the site, so it gives the file's path instead."""
    target = ((docs / page).parent / link[2]).resolve()
    if target.is_relative_to(docs) or not target.exists():
        return link[0]
    path = target.relative_to(docs.parent).as_posix()
    return link[1] if path in link[1] else f"{link[1]} (`{path}` in the repository)"


def _without_constructor(app: Sphinx, what: str, name: str, value: object, *_: object) -> tuple[str, None] | None:
    """Users never make a `Run` or a `Solution` themselves, so such a class is shown with no arguments."""
    is_result = isinstance(value, type) and not issubclass(value, Exception)
    return ("", None) if is_result and "Parameters\n" not in (value.__doc__ or "") else None


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = _FILE_BLOCK.sub(_captioned, source[0])
    source[0] = _LINK_UPWARD.sub(partial(_within_site, Path(app.srcdir).resolve(), page), source[0])
    if page in _GENERATED:
        source[0] = source[0].partition("<!-- generated -->")[0] + _GENERATED[page]()


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("autodoc-process-signature", _without_constructor)
    app.connect("env-get-outdated", lambda *_: list(_GENERATED))
