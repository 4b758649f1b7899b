"""Downloads from the IRS, the Census Bureau and the Bureau of Economic Analysis, as our tables."""

from tiebout.io.us.importing import import_us

__all__ = ["import_us"]
