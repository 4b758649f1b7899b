"""A Mesa user's rule: households are drawn to regions that are already growing."""

import numpy as np

import tiebout as tb


class Follower(tb.Household):
    def values(self) -> np.ndarray:
        """The stock value of each region, in log utility, plus a tenth of its log growth so far."""
        return super().values() + 0.1 * np.log(self.model.offered.population.persons)


stock = tb.run("canada-no-equalization", households=3000, steps=25)
followers = tb.run("canada-no-equalization", households=3000, steps=25, agent_class=Follower)
both = stock.regions.select("region", stock="population_pct", followers=followers.regions["population_pct"])
print(both.filter(both["region"] != "ROW"))
