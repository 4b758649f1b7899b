"""Reading users' files, as people save them, into checked tables."""

from tiebout.io.reading.table import read_table
from tiebout.io.reading.text import read_toml

__all__ = ["read_table", "read_toml"]
