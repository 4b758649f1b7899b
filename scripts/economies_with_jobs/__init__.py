"""Builds the bundled economies that have a `jobs` table. Run `python -m scripts.economies_with_jobs`."""
