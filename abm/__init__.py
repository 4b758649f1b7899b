"""Households, migration rules, the Mesa model, run results and validation.

Nothing is imported here, so that solving without agents never loads Mesa.
"""
