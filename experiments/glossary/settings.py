"""What the settings of a scenario mean. A key is the last part of a dotted name, or its table and that part."""

_SETTINGS = {
    "economy": "The data that describe the baseline.",
    "groups": "The regions in this group.",
    "data_hashes": "The SHA-256 digest of this table of data, by which it can be recognised.",
    "versions": "The version of this software.",
    "migration_elasticity": "How strongly people move in response to real income. At 0 nobody moves.",
    "transfer_elasticity": "How much of a rise in a region's wages the transfer system takes back, if negative.",
    "imbalances": "Whether private trade surpluses stay fixed, are removed, or scale with a region's wages.",
    "reconcile": "How the data were made into an exact equilibrium.",
    "agglomeration": "How much productivity rises with a region's employment.",
    "congestion": "How much the appeal of a region falls with its population.",
    "model.tariff_revenue": "Whether each region keeps the tariffs on its imports, or its country shares them a head.",
    "owners": "Who gets the rents of land and housing.",
    "housing_share": "The share of spending that goes on housing.",
    "housing_supply_elasticity": "How strongly building responds to house prices.",
    "structures_share": "The share of value added that goes to land and structures.",
    "count": "The number of simulated households. It matters only to a run.",
    "reconsider": "The chance that a household thinks about moving in a step.",
    "seed": "The seed of the random draws. It matters only to a run.",
    "moving_cost": "The share of utility that a move costs.",
    "turnover": "The chance in a step that a household draws new tastes for places.",
    "observed_flows": "Whether people move at the baseline as the data show. A step is then a year.",
    "movers_scale": "Multiplies the observed numbers of movers.",
    "discount_factor": "The weight that households give to next year. At 0 they do not look ahead.",
    "expectations": "What households who look ahead expect each place to pay.",
    "rule": "How households choose where to live.",
    "crowding": "How far households who are attached to home expect newcomers to lower utility.",
    "shocks.kind": "What the shock changes.",
    "start": "The first step in which the shock acts.",
    "over": "The number of steps in which it is phased in.",
    "end": "The last step in which it acts.",
    "announced": "The first step in which households who look ahead know of it.",
    "strength": "The part of the shock that is applied: 1 is all of it.",
    "factor": "The multiple applied: 1.1 is a rise of 10%, and 0.9 a cut of 10%.",
    "rate": "The rate as a fraction: 0.25 is 25%.",
    "amount": "The grant in all, in the data's money.",
    "per_head": "The grant for each of the baseline's residents, in the data's money.",
    "equalize": "The share of the gap in earnings a head that is closed.",
    "persons": "The number of people who arrive.",
    "remove": "What the shock ends.",
    "others": "Whether, once equalization ends, other transfers stay fixed or still follow wages.",
    "of": "What the shock applies to.",
    "regions": "The regions that it applies to.",
    "origins": "Where the goods or the people come from.",
    "destinations": "Where the goods or the people go.",
    "sectors": "The sectors that it applies to.",
    "shocks.table": "The table of its sizes.",
    "vary": "The setting that was varied to meet this target.",
    "result": "The result for which this is a target.",
    "targets.region": "The region, group or country whose result it is.",
    "targets.value": "The value that the result was to take.",
}


def setting_meaning(key: str) -> str:
    """For a dotted name such as `shocks.0.factor`. It is empty for a setting that only the manual explains."""
    parts = key.removeprefix("start_from.").split(".")
    # The last part may be the user's own: a group's name, or a region's label under a setting by region.
    names = [parts[0], f"{parts[0]}.{parts[-1]}", *(part for part in parts[1:] if not part.isdecimal())]
    return next((_SETTINGS[name] for name in names if name in _SETTINGS), "")
