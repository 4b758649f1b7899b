"""The unknowns and equations of an Armington economy, at given populations and policy.

| Unknown | Its equation |
|---|---|
| each good's price | price is marginal cost, marked up |
| each industry's output | sales equal output |
| each factor market's price | use equals supply |
| each regional government's purchases or rebate | its budget balances |
| each federal government's purchases or subsidy | its budget balances |
| the number of firms, under free entry | profit is zero |
| each country's saving from outside, under fixed exchange rates | its consumer prices follow the world's |
| each Kemp-Wan tariff | the imports that it holds keep their volume |

The numeraire is the world's consumer price index. By Walras's law the goods markets cannot all be off in one
direction, so the numeraire's error is added to each of theirs, and the system stays square.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tiebout.equilibrium.armington.budgets import Budgets, Incomes, Residents, Transfers
from tiebout.equilibrium.armington.data import ArmingtonData, ArmingtonSettings, totals
from tiebout.equilibrium.armington.demand import PUBLIC, Buyers
from tiebout.equilibrium.armington.levers import Levers
from tiebout.equilibrium.armington.nests import Sources, Sourcing
from tiebout.equilibrium.armington.production import FactorMarkets, FactorSupply, Industries, Production
from tiebout.equilibrium.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The economy at some prices and outputs, which are an equilibrium if `errors` are 0. Money is nominal."""

    residents: Residents
    levers: Levers
    price: Floats
    output: Floats
    firms: Floats
    margin: Floats
    factor_price: Floats
    tariff: Floats
    sources: Sources
    log_composite_price: Floats
    """`[sector, region]`: what buyers pay, before their own taxes."""
    log_basket_price: Floats
    """`[buyer]`, with taxes and the subsidy."""
    consumer_prices: Floats
    """`[region]`: Laspeyres, with taxes but before the subsidy."""
    currency_value: Floats
    """`[region]`: its country's consumer prices, in which its currency is defined."""
    subsidy: Floats
    """`[region]`: the federal rate on consumption."""
    production: Production
    production_tax: Floats
    """`[level, sector, region]`."""
    profit: Floats
    factors: FactorSupply
    transfers: Transfers
    incomes: Incomes
    rents: Floats
    """`[region]`: the regional government's revenue from taxes on resources, after any sharing."""
    shared_rents: Floats
    """`[region]`: what it gains from sharing."""
    spending: Floats
    """`[buyer]`, with taxes and before the subsidy."""
    purchases: Floats
    """`[good, buyer]`, before tax."""
    flows: Floats
    errors: dict[str, Floats]
    """By equation, relative to the size of each market or budget."""
    numeraire: float


class System:
    """The calibrated economy. The baseline is the vector of zeros."""

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings, *, tracks_origin: bool) -> None:
        self.data, self.settings = data, settings
        self.sourcing = Sourcing(data, settings)
        self.industries = Industries(data, settings, self.sourcing)
        self.factors = FactorMarkets(data, settings, self.industries.factor_use)
        self.budgets = Budgets(data, settings, self.factors.unemployed, tracks_origin)
        self.buyers = Buyers(data, settings, self.budgets.home, self.budgets.residence)

        self.public = self.buyers.spending[self.buyers.public].reshape(len(PUBLIC), -1)
        self.consumption = self.buyers.spending[self.buyers.natives]
        self.final_spending = self.consumption + self.public[0] + self.public[1]
        self.national_spending = data.national_total(self.final_spending)
        self.national_consumption = data.national_total(self.consumption)
        self.government_buys = (self.public[0] > 0) & (settings.government_closure == "purchases")
        self.federal_buys = (data.national_total(self.public[2]) > 0) & (settings.federal_closure == "purchases")
        self.federations = data.national_total(data.federal.astype(float)) > 0
        self.resources = data.has_role("resource")
        self.entering = self.industries.imperfect & (settings.entry == "free")
        nations, goods = len(data.nation_labels), self.industries.active.sum()
        fixed = nations if settings.exchange_rate == "fixed" else 0
        governments = len(data.regions), self.federations.sum()
        edges = np.cumsum([0, goods, goods, self.factors.count, *governments, self.entering.sum(), fixed]).tolist()
        self.size: int = edges[-1]
        """The number of unknowns, but for Kemp-Wan tariffs, which follow them."""
        self.blocks = [slice(*ends) for ends in pairwise([*edges, None])]

    def residual(self, x: Floats, residents: Residents, levers: Levers) -> Floats:
        snapshot = self.evaluate(x, residents, levers)
        errors = snapshot.errors | {"goods": snapshot.errors["goods"] + np.log(snapshot.numeraire)}
        return np.concatenate(list(errors.values()))

    def evaluate(self, x: Floats, residents: Residents, levers: Levers) -> Snapshot:
        data, industries, buyers, nation = self.data, self.industries, self.buyers, self.data.nation
        prices, outputs, rentals, government, federal, entry, inflows, adjustments = (x[at] for at in self.blocks)
        log_price, log_firms = _spread(prices, industries.active), _spread(entry, self.entering)
        price, output, firms = np.exp(log_price), np.exp(_spread(outputs, industries.active)), np.exp(log_firms)
        factor_price, federal = np.exp(rentals)[self.factors.market], _spread(federal, self.federations)

        # Prices, from the factory gate to each buyer's basket.
        tariff = levers.tariff_with(adjustments)
        variety = industries.variety * log_firms
        local = self.settings.variety == "local"
        offered = log_price if local else log_price + variety
        duty = np.log((1 + tariff) / (1 + data.accounts.tariff))
        sources = self.sourcing(offered[:, :, None] + np.log(levers.trade_cost) + duty)
        log_composite = sources.log_price + local * variety
        log_paid = log_composite[:, buyers.market] + levers.log_purchase_wedge
        log_basket, basket_shares = buyers.baskets(log_paid)
        basket = np.exp(log_basket)
        cpi = (buyers.baskets.shares[:, buyers.natives] * np.exp(log_paid[:, buyers.natives])).sum(axis=0)
        national_cpi = data.national_total(self.consumption * cpi) / self.national_consumption
        numeraire = float(np.exp(self.national_consumption @ np.log(national_cpi) / self.consumption.sum()))
        log_subsidised = np.where(self.federal_buys, 0, -federal)[nation]
        subsidised = np.exp(log_subsidised)

        # Costs and incomes.
        log_factor_cost = np.log(factor_price) + levers.log_factor_wedge
        log_input_cost = log_basket[buyers.industries].reshape(price.shape)
        production = industries.produce(output, firms, log_factor_cost, log_input_cost, levers.productivity)
        production_tax = levers.production_tax * production.cost
        revenue, outlay = industries.revenue * price * output, production.cost + production_tax.sum(axis=0)
        factors = self.factors.offer(factor_price, residents.workers, cpi * subsidised)
        owned = factors.property_income.sum(axis=1)
        # Net inflows must sum to 0. Their sum is an unknown too, which the exchange-rate equations hold at 0.
        world_inflow = inflows @ self.national_spending / self.final_spending.sum() if len(inflows) else 0.0
        transfers = self.budgets.transfers(
            factors,
            prices=(cpi, national_cpi[nation], numeraire),
            equalization_kept=levers.equalization_kept,
            others_kept=levers.other_transfers_kept,
            rebate=np.where(self.government_buys, 0, government) * self.final_spending,
            inflow=((inflows[nation] if len(inflows) else 0) - world_inflow) * self.final_spending,
        )
        profit = revenue - outlay
        private = owned[0] + profit.sum(axis=0)
        incomes = self.budgets.incomes(residents, factors.labour_income, private, transfers, levers.income_tax)

        # Spending, and the sales that it brings.
        real = np.exp([government * self.government_buys, np.zeros_like(cpi), (federal * self.federal_buys)[nation]])
        public = self.public * real * basket[buyers.public].reshape(real.shape)
        public[1] = incomes.saving + transfers.government_saving + transfers.outside[2]
        households = incomes.consumption * residents.groups / subsidised[self.budgets.residence]
        inputs = production.input_volume.ravel() * basket[buyers.industries]
        spending = np.concatenate([inputs, public.ravel(), households])
        purchases = basket_shares * spending / (1 + levers.purchase_tax.sum(axis=0))
        flows = sources.shares * buyers.total(purchases)[:, None] / (1 + tariff)
        volume = flows / price[:, :, None]
        elasticity = self.sourcing.demand_elasticity(sources, flows) if industries.cournot else None
        margin = industries.margin(firms, elasticity)

        # Public revenue `[level, region]`.
        factor_tax = (levers.factor_tax * (factor_price * production.factor_use)).sum(axis=2)
        duties = (tariff * flows).sum(axis=0)
        taxes = factor_tax.sum(axis=1) + production_tax.sum(axis=1) + incomes.income_tax + owned[1:]
        taxes += [totals(buyers.region, paid, len(cpi)) for paid in (levers.purchase_tax * purchases).sum(axis=1)]
        taxes += [(duties * ~data.federal_tariff).sum(axis=0), (duties * data.federal_tariff).sum(axis=0)]
        rents = factor_tax[0, self.resources].sum(axis=0)
        shared_rents = levers.rents_shared * (self.equal_shares(rents, residents) - rents)
        regional = taxes[0] + shared_rents + transfers.federal[1] + transfers.outside[1]
        regional -= public[0] + transfers.benefits + transfers.rebate + transfers.government_saving
        subsidies = (1 - subsidised) * totals(self.budgets.residence, households, len(cpi))
        national = data.national_total(taxes[1] - public[2] - transfers.federal.sum(axis=0) - subsidies)

        active, entering = industries.active, self.entering
        markup = (1 - industries.baseline_margin) / (1 - margin) * levers.production_wedge
        errors = {
            "prices": (log_price - production.log_marginal_cost - np.log(markup))[active],
            "goods": np.log(flows.sum(axis=2)[active] / revenue[active]),
            "factors": np.log(self.factors.total(production.factor_use) / factors.supply),
            "regional budgets": regional / (cpi * self.final_spending),
            "federal budgets": (national / (national_cpi * self.national_spending))[self.federations],
            "free entry": np.log(revenue[entering] / outlay[entering]) / industries.baseline_margin[entering],
            "exchange rates": (np.log(national_cpi / numeraire) + world_inflow)[: len(inflows)],
            "held imports": levers.held_errors(adjustments, volume),
        }
        log_basket[buyers.households] += log_subsidised[self.budgets.residence]
        return Snapshot(
            residents=residents,
            levers=levers,
            price=price,
            output=output,
            firms=firms,
            margin=margin,
            factor_price=factor_price,
            tariff=tariff,
            sources=sources,
            log_composite_price=log_composite,
            log_basket_price=log_basket,
            consumer_prices=cpi,
            currency_value=national_cpi[nation],
            subsidy=1 - subsidised,
            production=production,
            production_tax=production_tax,
            profit=profit,
            factors=factors,
            transfers=transfers,
            incomes=incomes,
            rents=rents + shared_rents,
            shared_rents=shared_rents,
            spending=spending,
            purchases=purchases,
            flows=flows,
            errors=errors,
            numeraire=numeraire,
        )

    def equal_shares(self, amounts: Floats, residents: Residents) -> Floats:
        """`[region]`: what each would get if its country's total were shared equally per head."""
        total = self.data.national_total
        return (total(amounts) / total(residents.by_residence))[self.data.nation] * residents.by_residence


def _spread(values: Floats, mask: Bools) -> Floats:
    full = np.zeros(mask.shape)
    full[mask] = values
    return full
