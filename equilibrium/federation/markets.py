"""The federation in levels, behind the seam. Given where people live, it has a closed form."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.federation.accounts import Accounts, federation_tables, real_income
from tiebout.equilibrium.federation.data import FederationData, FederationSettings
from tiebout.equilibrium.federation.shocks import levers
from tiebout.equilibrium.numerics import continuation, find_root
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, scaled

_REMEDY = "Try a smaller shock, or smaller transfers between the regions."


class FederationMarkets(Markets):
    """Firms, regional governments and the federal budget.

    An optimising government takes the population as given. Under free mobility that is also its best response when it
    foresees migration: its tax reaches other regions only by moving people, and at the optimum a small change moves
    nobody.
    """

    settings: FederationSettings

    def __init__(self, data: FederationData, settings: FederationSettings) -> None:
        self.data = data
        self.regions = data.regions
        self.settings = settings
        self.labour_elasticity = data.labour_elasticity(settings)
        if settings.mobility == "free":
            self.notices = (
                'mobility = "free" applies to `solve`. Households in a run have tastes for places, with '
                f"migration_elasticity = {settings.migration_elasticity:g}, and come nearer to it as that grows.",
            )

    def accounts(self, population: Population, policy: Policy = ()) -> Accounts:
        """Clear the markets and let governments choose. Raises `ConvergenceError` where nobody could live so."""
        data, lever = self.data, levers(self.data, policy)
        self._refuse(~(population.labour > 0), "has no workers left")
        output = data.output * lever.productivity * population.labour ** (self.labour_elasticity - 1)
        labour_cost = (data.wage + data.public_spending) * output / data.output

        heads, transfer = self.regions.population * population.persons, lever.transfer.copy()
        for members in data.federations:
            payers = members[lever.pays[members]]
            transfer[payers] -= heads[members] @ transfer[members] / heads[payers].sum()
        transfer *= population.persons / population.labour

        choice = data.payroll_tax
        if self.settings.governments == "optimising":
            private_share = data.consumption / (data.consumption + data.public_good)
            # A government cannot hand a transfer back as cash, so at most it stops taxing.
            wanted = np.maximum(output - private_share * (output + transfer), 0) * (lever.discretion > 0)
            self._refuse(wanted >= labour_cost, "would need more revenue than any payroll tax can raise")
            choice = wanted / (labour_cost - wanted)
        tax = lever.discretion * choice + lever.imposed_tax
        wage = labour_cost / (1 + tax)
        spending = tax * wage
        self._refuse(spending + transfer <= 0, "has no public good left after paying the federal government")
        total_output = self.regions.population * population.labour * output
        return Accounts(output, total_output, wage, tax, output - spending, spending, transfer)

    def _refuse(self, failing: Bools, what: str) -> None:
        if failing.any():
            raise ConvergenceError(f"{self.regions.names[int(failing.argmax())]} {what}. {_REMEDY}")

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        data, accounts = self.data, self.accounts(population, policy)
        private, public = accounts.consumption / data.consumption, accounts.public_good / data.public_good
        return Outcome(
            population,
            policy,
            wage=accounts.wage / data.wage,
            price_index=np.ones(len(self.regions)),
            real_income=real_income(data, accounts),
            utility=private ** (1 - data.public_good_weight) * public**data.public_good_weight,
            state=accounts.payroll_tax,
        )

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        """Each condition in the paper's own form, from the outcome's wages, tax rates and incomes."""
        data, lever, labour = self.data, levers(self.data, outcome.policy), outcome.population.labour
        wage, tax = data.wage * outcome.wage, outcome.state
        marginal_product = lever.productivity * labour ** (self.labour_elasticity - 1)
        output = data.output * marginal_product
        consumption = output - tax * wage
        public_good = outcome.real_income * (data.consumption + data.public_good) - consumption
        transfers = self.regions.population * labour * (public_good - tax * wage)
        size = self.regions.population * labour * output
        errors = {
            "labour demand": wage * (1 + tax) / (data.wage * (1 + data.payroll_tax)) / marginal_product - 1,
            "federal budget": np.array([transfers[each].sum() / size[each].sum() for each in data.federations]),
        }
        if self.settings.governments == "optimising":
            gain_from_tax = (consumption / data.consumption) / (public_good / data.public_good) - 1
            unused_gain = np.where(tax > 0, gain_from_tax, np.maximum(gain_from_tax, 0))
            errors["optimal taxes"] = unused_gain[lever.discretion == 1]
        return {name: float(np.abs(error).max(initial=0)) for name, error in errors.items()}

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        accounts = self.accounts(outcome.population, outcome.policy)
        return federation_tables(self.data, accounts, outcome.population.persons, outcome.utility)

    def baseline_income(self) -> Floats:
        return self.regions.population * (self.data.consumption + self.data.public_good)

    def remedy(self, outcome: Outcome) -> str:
        return _REMEDY

    def settle(self, policy: Policy, elasticity: float) -> Outcome | None:
        if elasticity < 1:
            return None
        try:
            return self._migrate(policy, 1 / elasticity)
        except ConvergenceError:
            return None

    def free_mobility(self, policy: Policy) -> Outcome:
        """The equilibrium in which utility changes by the same factor throughout each country (11)."""
        try:
            return self._migrate(policy, 0)
        except ConvergenceError as error:
            part, log_persons = error.partial
            persons = np.exp(log_persons)
            last = self.clear(Population(persons, persons), scaled(policy, part))
            names, fewest, most = self.regions.names, int(persons.argmin()), int(persons.argmax())
            public_good = self.accounts(last.population, last.policy).public_good / self.data.public_good
            raise NoEquilibriumError(
                f"With free mobility, no equilibrium was found beyond {part:.1%} of these shocks. There, "
                f"{names[most]} has {persons[most]:.0%} of its baseline population and {names[fewest]} has "
                f"{persons[fewest]:.0%}, and {names[int(public_good.argmin())]} keeps {public_good.min():.0%} of its "
                f"public good per head. {_REMEDY}",
                last,
            ) from None

    def _migrate(self, policy: Policy, attachment: float) -> Outcome:
        """Solve utility / population ** attachment = a constant in each country. `attachment` is 1 / κ."""
        shares = self.regions.shares

        def solve(part: float, guess: Floats) -> Floats:
            in_force = scaled(policy, part)

            def residual(log_persons: Floats) -> Floats:
                persons = np.exp(log_persons)
                gap = np.log(self.clear(Population(persons, persons), in_force).utility) - attachment * log_persons
                for members in self.data.federations:
                    # The deviations sum to zero, which leaves room for the country's head count (10).
                    gap[members] += np.log(shares[members] @ persons[members]) - gap[members].mean()
                return gap

            return find_root(residual, guess, what="Migration in the federation", tolerance=1e-13)

        persons = np.exp(continuation(solve, np.zeros(len(self.regions))))
        return self.clear(Population(persons, persons), policy)
