"""Results as a workbook that can be handed on as it is."""
