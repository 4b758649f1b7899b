"""An analyst's regions, from a workbook: what would a bridge between North and East do?"""

import tiebout as tb

# A small workbook to stand in for yours. Its sheets show what the tables look like.
tb.init("my-regions", workbook=True, overwrite=True)
economy = tb.load_economy("my-regions/economy.xlsx")
print(tb.check(economy).reconciliation)

ends = ["North", "East"]
bridge = {"kind": "trade_cost", "origins": ends, "destinations": ends, "sectors": ["goods"], "factor": 0.85}
solution = tb.solve({"economy": economy, "shocks": [bridge]})
print(solution)
print(solution.table("national"))
