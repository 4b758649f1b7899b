"""Published studies. Each module or package here but `study` defines `DESCRIPTION` and `replicate() -> Study`.

A study that can run on other data takes the keyword `economy`.
"""

import inspect
import pkgutil
from importlib import import_module
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.replications.study import Cell, Figure, Series, Study, compare

if TYPE_CHECKING:
    from tiebout.scenarios.economy import Economy

__all__ = ["Cell", "Figure", "Series", "Study", "compare", "descriptions", "replicate"]


def _names() -> list[str]:
    found = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(name.replace("_", "-") for name in found if name != "study")


def _module(name: str) -> ModuleType:
    if name not in _names():
        raise InputError(f"There is no study called {name!r}.", suggest(name, _names()))
    return import_module(f"{__name__}.{name.replace('-', '_')}")


def descriptions() -> dict[str, str]:
    """One line on each study, by name."""
    return {name: _module(name).DESCRIPTION for name in _names()}


def replicate(name: str, *, economy: "str | PathLike[str] | Economy | None" = None) -> Study:
    """Recompute a paper's tables, and set them beside the printed ones.

    Parameters
    ----------
    name
        "tombe-winter", "groenewold-hagger-madden", "lochindaratn", "jones" or "hazledine".
    economy
        Your own data in place of the bundled data, for a study that allows it.

    Returns
    -------
    Study
        Each published figure beside the computed one, with a grade.

    Raises
    ------
    InputError
        If there is no such study, or it cannot run on `economy`.

    Examples
    --------
    >>> import tiebout as tb
    >>> study = tb.replicate("groenewold-hagger-madden")
    >>> study.frame.columns[:5]
    ['table', 'row', 'column', 'published', 'computed']
    """
    run = _module(name).replicate
    if economy is None:
        return run()
    if "economy" not in inspect.signature(run).parameters:
        raise InputError(f"The study {name!r} runs only on its paper's own data.", "Leave out the economy.")
    return run(economy=economy)
