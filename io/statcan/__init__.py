"""Statistics Canada's downloads, as our tables."""

from tiebout.io.statcan.importing import Imported, import_statcan

__all__ = ["Imported", "import_statcan"]
