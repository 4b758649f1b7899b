"""Fetching official files into a cache. No other part of Tiebout uses the network."""
