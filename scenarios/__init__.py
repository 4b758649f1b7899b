"""Economies and scenarios: their kinds, building one economy from another, and those that come with Tiebout."""
