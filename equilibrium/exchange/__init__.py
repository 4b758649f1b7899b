"""A pure exchange economy with CES preferences and tariffs (Jones 1988, Essay III)."""
