"""Tombe and Winter (2019), "Fiscal Integration with Internal Trade"."""

DESCRIPTION = "Tombe and Winter (2019): federal transfers, internal trade and migration in Canada."
