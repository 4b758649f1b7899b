"""A run's folder keeps a copy of an economy that was built in memory, since no other file holds it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tiebout.io.output import Content
from tiebout.io.reading.opening import CONFIG_FILE
from tiebout.io.writing import folder_files
from tiebout.scenarios.economy import Economy, content_hashes, load_economy

COPY = "tables/economy-copy"


def copy_files(economy: Economy) -> dict[str, Content]:
    """The files of the copy, by their names in the run's folder. An economy that was read from files needs none."""
    if economy.path is not None:
        return {}
    files = folder_files(economy.tables, economy._config, economy.shapes, "parquet")
    return {f"{COPY}/{name}": content for name, content in files.items()}


def with_copy(settings: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
    """A saved run's scenario, with the folder's copy as its economy if that holds the data that the run used."""
    described: Mapping[str, Any] = settings["scenario"]
    if not (folder / COPY / CONFIG_FILE).is_file():
        return described
    economy = load_economy(folder / COPY)
    hashes = content_hashes(economy.tables)
    if not hashes.items() & settings["data_hashes"].items():
        return described

    def within(document: Mapping[str, Any]) -> dict[str, Any]:
        if "start_from" in document:
            return {**document, "start_from": within(document["start_from"])}
        return {**document, "economy": replace(economy, name=document["economy"], path=None, hashes=hashes)}

    return within(described)
