"""A run's folder keeps a copy of an economy that was built in memory, since no other file holds it."""

import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tiebout.scenarios.economy import Economy, content_hashes, load_economy

COPY = "tables/economy-copy"


def keep_copy(economy: Economy, folder: Path) -> None:
    """Write the copy where one is needed, and otherwise remove that of a run that is being overwritten."""
    copy = folder / COPY
    if economy.path is None:
        economy.save(copy, format="parquet", overwrite=True)
    elif economy.path != copy.resolve():
        shutil.rmtree(copy, ignore_errors=True)


def with_copy(settings: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
    """A saved run's scenario, with the folder's copy as its economy if that holds the data that the run used."""
    described: Mapping[str, Any] = settings["scenario"]
    if not (folder / COPY).is_dir():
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
