"""Builds the bundled economies of 2019 with `tiebout import` and `tiebout split`.

Run `python -m scripts.economies_2019 OECD_FILE STATCAN_FOLDER US_FOLDER` in a checkout. `docs/economies.md` names the
files and gives the method.
"""
