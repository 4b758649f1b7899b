"""Estimates the bundled `canada-2010` from the tables that Tombe and Winter (2019) print, and a few official figures.

Run `python -m scripts.estimate_canada` in a checkout. `docs/studies/tombe-winter.md` gives the method.
"""
