"""Measures of the core economy, on arrays. `tiebout.experiments.analysis` gives them labels and tables."""
