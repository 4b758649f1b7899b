"""Measures of the core economy, on arrays. `tiebout.scenarios.analysis` gives them labels and tables."""
