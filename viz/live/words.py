"""What the live page calls each shock and setting. One that is not listed still gets a form, under its own name."""

from dataclasses import dataclass
from typing import Literal

Unit = Literal["plain", "share", "change"]
"""How a number is entered: as it is, as a per cent (25 for 0.25), or as a per cent change (-10 for a factor of 0.9)."""


@dataclass(frozen=True)
class Wording:
    """`slider` is the lowest value, the highest and the step, in the unit entered. Values beyond it can be typed."""

    label: str
    unit: Unit = "plain"
    slider: tuple[float, float, float] | None = None
    blank: str = ""
    """What leaving it empty means."""
    first: str = ""
    """What a new shock starts with, where the setting has no default."""
    hint: str = ""


KINDS = {
    "trade_cost": ("Trade costs", "The cost of getting goods from sellers to buyers, in that direction only."),
    "tariff": ("Tariff", "The buyers' side taxes these goods. The rate replaces the present one."),
    "export_tax": ("Export tax", "The sellers' side taxes these goods. A negative rate is a subsidy."),
    "productivity": ("Productivity", "What the same workers and inputs can make."),
    "amenity": ("Appeal of living there", "What living in a region is worth, apart from income."),
    "transfers": ("Federal transfers", "What regions pay to one another through the federal budget."),
    "autarky": ("End of all trade", "Each of these regions stops trading with every other."),
    "internal_costs": ("Internal trade barriers", "Removes measured costs of trade between a country's regions."),
    "structures": ("Land and structures", "The stock that firms work with."),
    "housing": ("Housing supply", "The housing that is supplied at any price."),
    "commuting_cost": ("Commuting costs", "The burden of living in one region and working in another."),
    "moving_cost": ("Moving costs", "The burden of moving from one region to another."),
    "immigration": ("Immigration", "People arrive from outside the economy."),
    "tax": ("Tax", "Sets a tax on spending, inputs, factors, production or income."),
    "kemp_wan": ("Kemp-Wan tariffs", "Sets tariffs that keep imports from each seller as they were."),
    "migration_pull": ("Income that draws migrants", "Changes the income that people count when they choose a region."),
}
"""The name and the meaning of each kind of shock."""

_RATE = Wording("Rate", "share", (0, 100, 1), first="10")
_FIELDS = {
    "factor": Wording("Change", "change", (-50, 50, 1), first="-10"),
    "rate": _RATE,
    "internal_rate": Wording("Tariff among members", "share", (0, 100, 1)),
    "external_rate": Wording("Tariff on outsiders", "share", (0, 100, 1), blank="Their average"),
    "regions": Wording("Where", blank="All regions"),
    "origins": Wording("From", blank="All regions"),
    "destinations": Wording("To", blank="All regions"),
    "kemp_wan.origins": Wording("From", blank="All other regions"),
    "commuting_cost.origins": Wording("Living in", blank="All regions"),
    "commuting_cost.destinations": Wording("Working in", blank="All regions"),
    "sectors": Wording("Sectors", blank="All sectors"),
    "factors": Wording("Factors", blank="All factors"),
    "table": Wording("Sizes from a table"),
    "internal_costs.table": Wording("Distances from a table"),
    "remove": Wording("What ends", first="all"),
    "elasticity": Wording("New response to wages", slider=(-0.9, 0.5, 0.01), first="0"),
    "amount": Wording("Amount", hint="Each step, in {money}."),
    "per_head": Wording("Amount a head", hint="Each step, in {money}."),
    "persons": Wording("People who arrive", first="100000", hint="In all. Below zero, people leave."),
    "immigration.regions": Wording("Where", blank="Choose…"),
    "equalize": Wording("Share of the gap closed", "share", (0, 100, 1), first="50"),
    "transfers.regions": Wording("Where", blank="Needed for a grant"),
    "others": Wording("Other transfers, once equalization ends"),
    "productivity.of": Wording("Productivity of", blank="Output"),
    "strength": Wording("How much of it", "share", (0, 100, 1)),
    "start": Wording("First step"),
    "over": Wording("Steps to phase it in"),
    "end": Wording("Last step", blank="Lasting"),
    "announced": Wording("Known from step"),
    "migration_elasticity": Wording("How readily people move", slider=(0, 6, 0.1)),
    "transfer_elasticity": Wording("Response of transfers to wages", slider=(-0.9, 0.5, 0.01)),
    "reconsider": Wording("Chance to reconsider", "share", (1, 100, 1)),
    "congestion": Wording("Congestion", slider=(0, 1, 0.01)),
    "agglomeration": Wording("Gains from density", slider=(0, 0.2, 0.005)),
    "imbalances": Wording("Trade surpluses"),
    "reconcile": Wording("Balance the data by"),
    "tariff_revenue": Wording("Who gets tariffs", blank="Regions"),
    "owners": Wording("Who gets rents", blank="Residents"),
    "model.equalize": Wording("Gap closed at the baseline", "share"),
    "structures_share": Wording("Structures' share of value added", "share"),
    "housing_share": Wording("Housing's share of spending", "share"),
    "pooled_share": Wording("Share of rents pooled", "share"),
    "count": Wording("Simulated households"),
    "seed": Wording("Random seed"),
    "moving_cost": Wording("Cost of a move", "share", (0, 50, 1)),
    "turnover": Wording("Chance of new tastes", "share"),
    "observed_flows": Wording("Start from observed moves"),
    "rule": Wording("How households choose"),
}

MAIN_SETTINGS = ("migration_elasticity", "transfer_elasticity", "reconsider")
"""These stay in view, and the other settings are folded away."""
FINE_PRINT = ("start", "over", "end", "announced", "others")
"""The same for a shock's settings, the other way round."""
SIZES = {
    "factor": "One per cent change",
    "rate": "One rate",
    "persons": "One number of people",
    "remove": "End them",
    "elasticity": "Tie them to wages",
    "amount": "A grant in all",
    "per_head": "A grant a head",
    "equalize": "Equalize by formula",
    "table": "From the table",
}
"""Ways to say how large a shock is. Where a kind has several that are optional, it takes one of them."""


def in_words(name: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def wording(owner: str, key: str) -> Wording:
    """`owner` is a kind of shock, "model" or "households"."""
    return _FIELDS.get(f"{owner}.{key}") or _FIELDS.get(key) or Wording(in_words(key))
