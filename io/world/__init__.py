"""World input-output tables, from the OECD or WIOD, as an economy's tables."""

from tiebout.io.world.importing import import_world

__all__ = ["import_world"]
