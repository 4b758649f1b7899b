"""Reading users' files, as people save them, into checked tables."""

from tiebout.scenarios.reading.table import read_table
from tiebout.scenarios.reading.text import read_toml

__all__ = ["read_table", "read_toml"]
