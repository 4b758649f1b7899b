"""Bytes to text."""

import tomllib
from pathlib import Path
from typing import Any

from tiebout.equilibrium.errors import InputError


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(Path(path).read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"The file cannot be read: {error}.", file=str(path)) from None
