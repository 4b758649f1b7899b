"""Each column's heading, meaning and unit.

A key is a column's name, `table.name` where one table gives it another meaning, or `kind.table.name`.
"""

MONEY, PER_HEAD, PEOPLE = "<money>", "<money a head>", "<people>"
"""Units that depend on the economy."""
_FRACTION, _POINTS, _CHANGE = "fraction", "percentage points", "% change"

Terms = dict[str, tuple[str, ...]]

LABELS: Terms = {
    "region": ("Region", "The region's code."),
    "jobs.region": ("Region", "The region where the jobs are."),
    "commuting.region": ("Home", "The region where the workers live."),
    "group": ("Households", "All, the stayers, or the movers, who are no longer where they began."),
    "groups.group": ("Group", "A group of regions. The settings list its members."),
    "immigrant": ("Immigrant", "Whether these people came from outside the economy."),
    "why.group": ("Group", "A group of regions. The settings list its members."),
    "country": ("Country", "The regions of a country share its households."),
    "sector": ("Sector", "The sector's code. Blank: all sectors, or none."),
    "name": ("Name", "Its full name."),
    "origin": ("Origin", "Where the goods or the people come from."),
    "destination": ("Destination", "Where the goods or the people go."),
    "partner": ("Partner", "The trading partner."),
    "workplace": ("Workplace", "The region where the people work."),
    "home": ("Home", "The region in which the households began. Blank: the whole country."),
    "type": ("Type", "The type of household. Blank: all types."),
    "step": ("Step", "Step 0 is the baseline. A step is a year only where the scenario has observed flows."),
    "household": ("Household", "The household's number."),
    "real_income_of": ("Whose real income", "Who is counted in real income."),
    "vary": ("Setting", "The setting that was varied. Shocks are counted from 0."),
    "result": ("Result", "The result for which there is a target."),
    "row": ("For", "The region or other row for which there is a target."),
    "factor": ("Factor", "The factor of production."),
    "effect": ("Effect", "The source of this part of the gain."),
    "payer": ("Payer", "The account that pays."),
    "receiver": ("Receiver", "The account that is paid."),
    "quantity": ("Quantity", "The item of the accounts. What is real is at baseline prices."),
    "instrument": ("Instrument", "The policy that is changed."),
    "target": ("Target", "The item of the accounts that responds."),
    "flow": ("Flow", "The sales that respond."),
    "player": ("Player", "The region or country that sets tariffs."),
    "union": ("Union", "The customs union to which the player belongs."),
    "stance": ("Stance", "Whether the player chooses its tariffs or keeps those that it has."),
    "arrangement": ("Arrangement", "Who is in a union with whom, and who retaliates."),
    "stable": ("Stable", "Whether no group of players would gain by leaving the arrangement."),
    "blocked_by": ("Blocked by", "Players who would gain by leaving the arrangement."),
}

_INDEX = "The mean of the regions' changes, weighted by their baseline incomes."
_NOMINAL = "Only its change against other prices has meaning, since the world's price level is held fixed."

QUANTITIES: Terms = {
    "population": ("Population", "The people who live there.", PEOPLE),
    "wage": ("Wage", f"Earnings for each resident who works. {_NOMINAL}", ""),
    "jobs.wage": ("Wage", "Earnings for each worker in this labour market.", f"{MONEY} a worker"),
    "groups.wage": ("Wage", f"Earnings for each resident who works. {_INDEX}", ""),
    "price": ("Cost of living", f"The prices of what residents buy, housing included. {_NOMINAL}", ""),
    "groups.price": ("Cost of living", f"The prices of what residents buy. {_INDEX}", ""),
    "sectors.price": ("Price", "The price of the sector's goods in the region.", ""),
    "prices.price": ("Price", "The world price of the good.", ""),
    "factors.price": ("Price", "What the factor is paid.", ""),
    "real_wage": ("Real wage", "The wage over the cost of living.", ""),
    "real_income": ("Real income", "Income a head from all sources, over the cost of living.", ""),
    "groups.real_income": (
        "Real income",
        "The group's total real income over its population. It also changes as people move between its regions.",
        "",
    ),
    "national.real_income": ("Real income", "The total of all residents' incomes, over their costs of living.", ""),
    "total_real_income": (
        "Total real income",
        "All residents' income at baseline prices. It rises and falls with their number.",
        MONEY,
    ),
    "total_income": ("Total income", "All residents' income.", MONEY),
    "income_per_head": ("Income", "Residents' income from all sources, over their number.", PER_HEAD),
    "employment": ("Employment", "The people who work there.", PEOPLE),
    "employment_rate": ("Employment rate", "The share of residents who work.", _FRACTION),
    "workers": ("Workers", "The people in these jobs.", PEOPLE),
    "movers": ("Movers", "The people who move.", PEOPLE),
    "house_price": ("House price", "The price of housing. Blank where the economy has no housing market.", ""),
    "groups.house_price": ("House price", f"The price of housing. {_INDEX}", ""),
    "real_gdp": ("Real GDP", "All that is produced, net of inputs, after allowing for prices.", ""),
    "real_gdp_per_head": ("Real GDP a head", "Real GDP over the population, immigrants included.", ""),
    "national.real_income_per_head": ("Real income a head", "Real income over the population with immigrants.", ""),
    "welfare": ("Welfare", "Utility, as the change in real income that would be as good.", ""),
    "national.welfare": ("Welfare", "Households' mean utility, which counts their tastes for places.", ""),
    "landlord_real_income": ("Landlords' real income", "Landlords' rents, over the prices of goods.", ""),
    "real_income_with_landlords": ("Real income with landlords", "That of residents and landlords together.", ""),
    "output": ("Output", "What is produced: its value in the core economy, and its volume in the others.", MONEY),
    "real_output": ("Real output", "The value of output over the sector's price.", ""),
    "wage_bill": ("Wage bill", "Wages paid at the region's workplaces.", MONEY),
    "earnings": ("Earnings", "Residents' wages, wherever they work.", MONEY),
    "tariff_revenue": ("Tariff revenue", "Revenue from taxes on trade.", MONEY),
    "tariffs_collected": ("Tariffs collected", "Tariffs on the region's imports, before any sharing.", MONEY),
    "export_taxes_collected": ("Export taxes collected", "Taxes on the region's exports, less subsidies.", MONEY),
    "grants_received": ("Grants received", "The new grants that the region gets.", MONEY),
    "grants_paid": ("Grants paid", "The region's part of the cost of the new grants.", MONEY),
    "equalization_received": ("Equalization received", "What the region gets under the formula.", MONEY),
    "equalization_paid": ("Equalization paid", "The region's part of the cost of the formula.", MONEY),
    "arrived": ("Arrived", "The immigrants who landed in the region, less any emigrants from it.", PEOPLE),
    "immigrants": ("Immigrants", "The immigrants who now live in the region.", PEOPLE),
    "others": ("Other residents", "The region's residents who are not the new immigrants.", PEOPLE),
    "transfers": ("Transfers", "What the region gets from other regions of its country, less what it pays.", MONEY),
    "trade_surplus": ("Trade surplus", "Sales to other regions less purchases from them.", MONEY),
    "why.trade_surplus": ("Trade surplus", "What the region privately lends to others, or borrows.", MONEY),
    "income": ("Income", "Residents' income from all sources.", MONEY),
    "rents": ("Rents", "Residents' income from land, structures and housing.", MONEY),
    "structure_rents": ("Rents of structures", "Paid by firms for the region's land and structures.", MONEY),
    "housing_rents": ("Rents of housing", "Paid by residents for the region's housing.", MONEY),
    "rent_income": ("Rent income", "The rents that the region's owners get.", MONEY),
    "goods_prices": ("Goods prices", "What the prices of goods add to or take from purchasing power.", ""),
    "house_prices": ("House prices", "What house prices add to or take from purchasing power.", ""),
    "moves_within": ("Moves within the group", "The mean rises as people move to the group's richer regions.", ""),
    "value": ("Sales", "What the origin sells to the destination, net of tariffs.", MONEY),
    "volume": ("Volume", "Sales at baseline prices.", ""),
    "tariff": ("Tariff", "The rate on these goods: 0.25 is 25%.", _FRACTION),
    "export_tax": ("Export tax", "The rate on these goods. A subsidy is negative.", _FRACTION),
    "terms_of_trade": ("Terms of trade", "The prices of exports over those of imports, before tariffs.", ""),
    # The other kinds of economy
    "with_tariffs": ("Terms of trade with tariffs", "The prices of exports over those of imports with tariffs.", ""),
    "exchange_rate": ("Exchange rate", "The value of the region's currency. A rise is an appreciation.", ""),
    "composite_price": ("Buyers' price", "The price of the good to the region's buyers, from all origins.", ""),
    "exports": ("Exports", "The volume sold across a national border.", ""),
    "imports": ("Imports", "The volume bought across a national border.", ""),
    "net_imports": ("Net imports", "The quantity consumed less the region's endowment.", ""),
    "firms": ("Firms", "The number of firms.", ""),
    "output_per_firm": ("Output per firm", "The volume that each firm produces.", ""),
    "margin": ("Margin", "The part of the price that is above marginal cost.", ""),
    "gross_output": ("Gross output", "The volume of all that is produced, inputs included.", ""),
    "consumption": ("Consumption", "The volume that households consume.", ""),
    "government": ("Government", "The volume that the regional government buys.", ""),
    "federal_purchases": ("Federal purchases", "The volume that the federal government buys.", ""),
    "investment": ("Investment", "The volume of investment.", ""),
    "unemployed": ("Unemployed", "The number of people out of work.", ""),
    "use": ("Use", "The quantity of the factor that is employed.", ""),
    "utility": ("Utility", "The value of households' utility function.", ""),
    "public_good": ("Public good", "Regional government spending a head, with transfers.", ""),
    "output_per_head": ("Output a head", "Output over the population.", ""),
    "payroll_tax": ("Payroll tax", "The rate on wages.", _FRACTION),
    "public_spending_per_head": ("Own spending", "What the government pays for by its own tax.", f"{MONEY} a head"),
    "governments.transfers_per_head": ("Transfers", "Net federal transfers.", f"{MONEY} a head"),
    "summary.value": ("Value", "The item's amount: money in the economy's unit, or jobs.", ""),
    "trade_balance": ("Trade balance", "Exports less imports.", MONEY),
    "absorption": ("Absorption", "All that the region spends.", MONEY),
    "real_absorption": ("Real absorption", "All that the region spends, at baseline prices.", MONEY),
    "profits": ("Profits", "Value added less wages.", MONEY),
    "gdp": ("GDP", "All that is produced, net of inputs.", MONEY),
    "capacity": ("Capacity", "What the sector's plants can produce.", ""),
    "cost": ("Unit cost", "The cost of making one unit.", ""),
    **{
        f"{table}.{flow}": (flow.replace("_", " ").capitalize(), f"The {measure} of {what}.", "")
        for table, measure in (("sectors", "volume"), ("prices", "price"))
        for flow, what in (
            ("home_sales", "the region's sales to itself"),
            ("world_exports", "exports to the world"),
            ("partner_exports", "exports to the partner"),
            ("world_imports", "imports from the world"),
            ("partner_imports", "imports from the partner"),
        )
    },
}
"""The names that take an ending: `wage_pct`, `output_before`, `population_change`."""

_GAIN = (
    "the change in real income that a household would value as much as the shocks, with its tastes and moves counted"
)
_OF_INCOME = "% of income"

WHOLE_COLUMNS: Terms = {
    "arrivals": ("Arrivals", "The people who moved in.", PEOPLE),
    "departures": ("Departures", "The people who moved out.", PEOPLE),
    "leavers": ("Leavers", "The region's original people who now live elsewhere.", PEOPLE),
    "gross": ("Gross moves", "All moves from the origin to the destination.", PEOPLE),
    "net": ("Net moves", "Moves one way less moves the other: arrivals less departures, for a region.", PEOPLE),
    "persons_before": ("Persons before", "The people there at the baseline.", PEOPLE),
    "workplace_movers": ("Changes of workplace", "The people who begin to work in another region.", PEOPLE),
    "sector_movers": ("Changes of sector", "The people who move to another sector.", PEOPLE),
    "persons": ("Persons", "The people that these households stand for.", PEOPLE),
    "households": ("Households", "The number of simulated households.", ""),
    "half_life": ("Half-life", "The time in which the gap from the end value halves. Blank if it is noise.", "steps"),
    "overshoot_points": ("Overshoot", "How far population went beyond its end value. Blank if it is noise.", _POINTS),
    "standard_error_points": (
        "Standard error of population",
        "The sampling error of the change in population. The true value is within two of these 95% of the time.",
        _POINTS,
    ),
    "real_income_standard_error_points": (
        "Standard error of real income",
        "The sampling error of the change in real income.",
        _POINTS,
    ),
    "want_to_move": ("Want to move", "The households who would move if they reconsidered now.", "households"),
    "distance": ("Distance", "The largest gap between a region's population and its long-run value.", _POINTS),
    "ev_pct": ("Gain", f"The equivalent variation: {_GAIN}. For several, the geometric mean.", _OF_INCOME),
    **{
        f"ev_p{part}_pct": (f"Gain, percentile {part}", f"{part}% of these people gain less than this.", _OF_INCOME)
        for part in (10, 25, 50, 75, 90)
    },
    "winners_share": ("Winners", "The share of these people who gain.", _FRACTION),
    "losers_share": ("Losers", "The share of these people who lose.", _FRACTION),
    "setting": ("Value found", "The value of the setting at which all targets are met.", ""),
    "target_value": ("Target", "The value that the result was to take.", ""),
    **{
        f"{table}.{name}_pct": (heading, meaning, _OF_INCOME)
        for table in ("trade.welfare", "welfare_by_partner", "welfare_by_sector")
        for name, heading, meaning in (
            ("welfare", "Effect of tariffs", "The sum of the next two effects. It is not the region's whole gain."),
            ("terms_of_trade", "Terms of trade", "The gain from dearer exports, less the loss from dearer imports."),
            ("volume_of_trade", "Volume of trade", "The gain from importing more of goods that bear a tariff."),
        )
    },
    "gain_pct": ("Gain from moving", "The gain before attachment to home is counted.", "% of utility"),
    "marginal_gain_pct": ("Marginal gain", "The gain of the most attached native who has left.", "% of utility"),
    "equivalent_variation": ("Equivalent variation", "The money, at baseline prices, that would be as good.", MONEY),
    "income_effect": ("Income effect", "The part of the equivalent variation that is due to incomes.", MONEY),
    "price_effect": ("Price effect", "The part of the equivalent variation that is due to prices.", MONEY),
    "subsidy_rate": ("Subsidy rate", "The rate of subsidy that balances the federal budget.", _FRACTION),
    "welfare_effects.value": ("Value", "This part of the equivalent variation.", MONEY),
    "sam.value": ("Payment", "What the payer pays the receiver, before tax.", MONEY),
    "tax": ("Regional tax", "The regional tax on the payment.", MONEY),
    "federal_tax": ("Federal tax", "The federal tax on the payment.", MONEY),
    "weight": ("Weight", "The good's weight in the region's utility.", ""),
    "change": ("Change", "The value after less the value before.", ""),
    "change_pct": ("Change", "The change from the baseline.", _CHANGE),
    **{
        f"multipliers.{name}": (words.capitalize(), f"The change in the target for a rise of 1% in the {words}.", "")
        for name, words in (("exchange_rate", "exchange rate"), ("wage", "wage"), ("tariff", "tariff"))
    },
    **{
        f"{name}_price": (
            f"{name.capitalize()} price",
            f"The elasticity of the flow to the {name} suppliers' price.",
            "",
        )
        for name in ("home", "world", "partner")
    },
    "rate": ("Tariff", "The rate chosen: 0.25 is 25%.", _FRACTION),
    "mean_rate": ("Mean tariff", "The simple mean of the rates that the player chooses.", _FRACTION),
    "deviation_gain_pct": ("Gain from deviating", "The most that another tariff was found to add to welfare.", "%"),
}
"""Columns that are explained as they stand."""
