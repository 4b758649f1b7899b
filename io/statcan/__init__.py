"""Statistics Canada's downloads, as our tables."""

from tiebout.io.imported import Imported
from tiebout.io.statcan.importing import import_statcan

__all__ = ["Imported", "import_statcan"]
