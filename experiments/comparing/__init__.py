"""Scenarios and saved runs side by side."""
