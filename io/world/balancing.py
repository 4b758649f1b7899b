"""Removing the negative amounts from a world table, while every industry keeps its output.

Published tables hold negative cells, mostly where inventories fell. An economy's flows and shares cannot be negative.
Each step here moves the amount in question somewhere else in the same account, so that the accounts still balance.
"""

from dataclasses import replace

import numpy as np

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.io.reading.findings import counted, listed
from tiebout.io.world.table import WorldTable


def balanced(table: WorldTable, notices: list[str]) -> WorldTable:
    """The table with no negative sales, inputs, value added or final demand. `notices` gets what was changed."""
    world_output = table.sales.sum()

    def report(amounts: Floats, noun: str, what_was_done: str) -> None:
        # Anything smaller is the rounding of a sum.
        if (found := amounts[amounts > 1e-14 * world_output]).size:
            size = f"{found.sum():,.1f} million, {100 * found.sum() / world_output:.2g}% of world output"
            notices.append(f"{what_was_done.format(counted(found.size, noun))} ({size}).")

    report(-table.inventory_falls, "cell", "Inventories fell in {}, which were netted against sales to that buyer")
    report(-table.sales.sum(2), "sector", "Sales summed to less than 0 in {}, whose output was set to 0")
    output = table.sales.sum(2).clip(0)
    report(-table.sales, "negative flow", "Set {} to 0, and took as much off the seller's other sales")
    sales = table.sales.clip(0)
    sales *= ratio(output, sales.sum(2))[:, :, None]

    report(-table.inputs, "negative input", "Set {} to 0")
    inputs = table.inputs.clip(0)
    costs = inputs.sum(1)
    report(costs - output, "sector", "Inputs exceeded output in {}, and were scaled down to leave no value added")
    inputs *= np.minimum(ratio(output, costs, 1), 1)[:, None]
    use, spending = inputs.sum(0), sales.sum(1)
    report(use - spending, "case", "In {} a country used more of a product than it bought; its use was scaled down")
    inputs *= np.minimum(ratio(spending, use, 1), 1)[None]

    if len(idle := np.argwhere(output.T == 0)):
        names = listed((f"{table.regions[region]} {table.sectors[sector]}" for region, sector in idle), 3)
        notices.append(f"There is no output in {counted(len(idle), 'sector')}, which will never produce: {names}.")
    return replace(table, sales=sales, inputs=inputs)
