"""Tiebout."""
