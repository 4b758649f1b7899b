"""The agents: how they choose and move, what a run records of them, and its validation.

Nothing is imported here, so that solving without agents never loads Mesa.
"""
