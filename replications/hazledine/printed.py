"""Hazledine's Tables 2 to 7 as the scan has them, and the corrections that their own figures call for."""

COLUMNS = (
    "capacity",
    "domestic shipments",
    "world exports",
    "regional exports",
    "world imports",
    "regional imports",
    "employment",
)
"""Of Tables 4 to 7. They are fractions, though the headings say per cent."""

MARKUP = {
    "food": 1.041,
    "tobacco": 1.352,
    "rubber": 1.054,
    "leather": 1.073,
    "textiles": 1.078,
    "knitting": 1.007,
    "clothing": 1.084,
    "wood": 1.005,
    "furniture": 1.051,
    "paper": 1.124,
    "printing": 1.045,
    "primary_metals": 1.033,
    "metal_products": 1.113,
    "machinery": 1.063,
    "transport_equipment": 1.005,
    "electrical": 1.077,
    "minerals": 1.067,
    "petroleum": 0.993,
    "chemicals": 1.082,
    "miscellaneous": 1.066,
}
"""Table 2's last column: the domestic price over the world's."""

TOTALS = {
    "Balance of Trade": (-774_048, -1_496_009, 229_743, -1_175_625, -943_569),
    "Employment": (2_427_000, 2_405_435, 2_440_280, 2_422_342, 2_425_985),
    "Absorption, separation prices": (30_876_345, 31_141_152, 30_516_570, 31_034_684, 30_451_224),
    "Absorption, 1974 prices": (30_876_345, 30_777_667, 29_379_648, 31_556_668, 30_351_067),
    "Wage Bill": (19_739_000, 19_565_131, 19_754_042, 19_698_619, 19_733_436),
    "Profits": (10_363_296, 10_080_012, 10_992_278, 10_160_440, 10_304_705),
    "GDP, separation prices": (30_102_296, 29_645_142, 30_746_320, 29_859_059, 30_038_140),
    "GDP, 1974 prices": (30_102_296, 29_780_973, 30_376_129, 30_057_185, 30_114_293),
}
"""Table 3, in thousands of dollars or in persons: 1974, then options 1a, 1b, 2 and 3."""

_TABLE_4 = {
    "agriculture": (0, 0, 0, 0, 0, 0, 0),
    "forestry": (0, 0, 0, 0, 0, 0, 0),
    "fishing": (0, 0, 0, 0, 0, 0, 0),
    "oil_and_gas": (0, 0, 0, 0, 0, 0, 0),
    "mining": (0, 0, 0, 0, 0, 0, 0),
    "food": (-0.013, 0.013, 0, -0.106, 0.026, -0.032, -0.012),
    "tobacco": (-0.154, 0.117, 0, -0.324, 0.092, -0.109, -0.227),
    "rubber": (-0.032, 0.084, 0, -0.204, 0.077, -0.080, -0.056),
    "leather": (-0.038, 0.060, 0, -0.231, 0.055, -0.089, -0.090),
    "textiles": (-0.031, 0.048, 0, -0.209, 0.035, -0.081, -0.061),
    "knitting": (-0.052, 0.023, 0, -0.256, -0.031, -0.083, -0.089),
    "clothing": (-0.043, 0.010, 0, -0.188, 0.037, -0.067, -0.073),
    "wood": (-0.007, 0.017, 0, -0.079, 0.183, -0.040, -0.009),
    "furniture": (-0.023, 0.031, 0, -0.196, 0.052, -0.091, -0.073),
    "paper": (-0.008, 0.006, 0, -0.133, 0.016, -0.045, -0.013),
    "printing": (-0.004, 0.005, 0, -0.056, 0.007, -0.031, -0.010),
    "primary_metals": (-0.005, 0.004, 0, -0.067, 0.004, -0.018, -0.005),
    "metal_products": (-0.021, 0.034, 0, -0.162, 0.089, -0.069, -0.038),
    "machinery": (-0.008, 0.036, 0, -0.114, 0.007, -0.050, -0.012),
    "transport_equipment": (-0.005, 0.011, 0, -0.030, 0.005, -0.011, -0.008),
    "electrical": (-0.033, 0.080, 0, -0.195, 0.044, -0.073, -0.074),
    "minerals": (-0.007, 0.011, 0, -0.069, 0.402, -0.041, -0.008),
    "petroleum": (-0.002, 0, 0, -0.021, 0, -0.006, -0.003),
    "chemicals": (-0.012, 0.027, 0, -0.106, 0.018, -0.042, -0.025),
    "miscellaneous": (-0.024, 0.051, 0, -0.170, 0.019, -0.065, -0.054),
    "construction": (0, 0, 0, 0, 0, 0, 0),
    "services": (0, 0, 0, 0, 0, 0, 0),
}

_TABLE_5 = {
    "agriculture": (0, 0.064, 0, 0, -0.221, 0, 0),
    "forestry": (0, 0.064, 0, 0, -0.246, 0, 0.064),
    "fishing": (0, 0.066, 0, 0, -0.088, 0, 0.066),
    "oil_and_gas": (0, 0.066, 0, 0, -0.070, 0, 0.066),
    "mining": (0, 0.063, 0, 0, -1.997, 0, 0.063),
    "food": (0, -0.005, 0.047, 0.008, 0.046, -0.036, 0.001),
    "tobacco": (-0.105, 0.129, 0.047, -0.206, 0.120, -0.127, -0.132),
    "rubber": (-0.006, 0.100, 0.047, -0.034, 0.117, -0.123, 0.035),
    "leather": (-0.012, 0.073, 0.047, -0.067, 0.029, -0.074, 0.001),
    "textiles": (-0.009, 0.071, 0.047, -0.054, -0.015, -0.040, 0.019),
    "knitting": (-0.026, -0.071, 0.047, -0.122, -0.174, 0.135, -0.088),
    "clothing": (-0.019, -0.014, 0.047, -0.076, -0.040, -0.012, -0.037),
    "wood": (0, -0.077, 0.047, 0.029, 0.460, -0.477, -0.033),
    "furniture": (-0.006, 0.008, 0.047, -0.049, 0.034, -0.061, -0.017),
    "paper": (0, -0.015, 0.035, -0.005, -0.019, 0.001, 0.011),
    "printing": (0, -0.007, 0.048, 0.039, -0.053, 0.042, 0.006),
    "primary_metals": (0, -0.001, 0.035, 0.021, -0.017, 0.012, 0.021),
    "metal_products": (-0.002, -0.001, 0.047, -0.017, 0.173, -0.115, -0.003),
    "machinery": (0, 0.095, 0.036, 0.071, -0.057, -0.020, 0.071),
    "transport_equipment": (0, 0.072, 0.035, 0.063, -0.022, -0.023, 0.055),
    "electrical": (-0.002, 0.150, 0.047, -0.013, 0.008, -0.074, 0.055),
    "minerals": (0, -0.054, 0.035, 0.016, 0.945, -0.879, -0.037),
    "petroleum": (0, -0.040, 0.023, 0.035, -0.007, 0.037, -0.023),
    "chemicals": (0, 0.047, 0.035, 0.040, -0.009, -0.018, 0.043),
    "miscellaneous": (0, 0.102, 0.047, 0.007, -0.029, -0.034, 0.054),
    "construction": (0, 0.002, 0, 0, 0, 0, 0.002),
    "services": (0, 0.004, 0, 0, 0, 0, 0.004),
}

_TABLE_6 = {
    "agriculture": (0, -0.012, 0, 0, 0.023, 0, 0),
    "forestry": (0, 0, 0, 0, 0, 0, 0),
    "fishing": (0, -0.009, 0, 0, 0.011, 0, -0.009),
    "oil_and_gas": (0, 0, 0, 0, 0, 0, 0),
    "mining": (0, -0.001, 0, 0, 0.012, 0, -0.001),
    "food": (-0.025, -0.002, 0, -0.006, 0.014, -0.004, -0.001),
    "tobacco": (-0.214, -0.160, 0, 0.167, -0.120, 0.061, -0.055),
    "rubber": (-0.016, -0.017, 0, -0.011, 0.070, 0.009, -0.016),
    "leather": (-0.032, -0.042, 0, 0.004, 0.103, -0.047, -0.020),
    "textiles": (-0.051, -0.060, 0, 0.032, 0.091, -0.070, -0.030),
    "knitting": (-0.022, 0.136, 0, -0.098, 0.207, -0.426, 0.039),
    "clothing": (-0.007, -0.012, 0, -0.026, 0.228, -0.105, -0.017),
    "wood": (-0.004, 0.045, 0, -0.011, 0.031, 0.276, 0.025),
    "furniture": (-0.005, -0.019, 0, -0.006, 0.143, -0.065, -0.013),
    "paper": (-0.007, -0.010, 0, -0.007, 0.087, -0.056, -0.007),
    "printing": (-0.004, -0.013, 0, 0.002, 0.052, -0.045, -0.010),
    "primary_metals": (-0.023, -0.016, 0, -0.021, 0.009, -0.018, -0.005),
    "metal_products": (-0.013, 0.015, 0, -0.001, 0.036, 0.029, 0.007),
    "machinery": (-0.003, -0.044, 0, -0.026, 0.049, -0.041, -0.026),
    "transport_equipment": (-0.006, -0.019, 0, -0.007, 0.008, -0.002, -0.008),
    "electrical": (-0.038, -0.095, 0, 0.024, 0.066, -0.018, -0.029),
    "minerals": (-0.025, 0.045, 0, -0.004, -0.271, 0.649, 0.029),
    "petroleum": (-0.094, 0.034, 0, -0.051, -0.038, -0.008, 0.030),
    "chemicals": (-0.013, -0.027, 0, 0.003, 0.040, -0.028, -0.010),
    "miscellaneous": (-0.027, -0.071, 0, 0.005, 0.064, -0.047, -0.031),
    "construction": (0, 0, 0, 0, 0, 0, 0),
    "services": (0, 0, 0, 0, 0, 0, 0),
}

_TABLE_7 = {
    "agriculture": (0, 0, 0, 0, 0, 0, 0),
    "forestry": (0, 0, 0, 0, 0, 0, 0),
    "fishing": (0, 0, 0, 0, 0, 0, 0),
    "oil_and_gas": (0, 0, 0, 0, 0, 0, 0),
    "mining": (0, 0, 0, 0, 0, 0, 0),
    "food": (-0.005, 0, 0, -0.006, 0, 0, 0),
    "tobacco": (-0.139, 0, 0, 0.187, 0, 0, -0.001),
    "rubber": (-0.008, 0, 0, -0.011, 0, 0, 0.033),
    "leather": (-0.017, 0, 0, 0.004, 0, 0, -0.006),
    "textiles": (-0.021, 0, 0, 0.032, 0, 0, 0.001),
    "knitting": (-0.009, 0, 0, -0.098, 0, 0, 0.009),
    "clothing": (-0.003, 0, 0, -0.026, 0, 0, -0.039),
    "wood": (-0.001, 0, 0, -0.011, 0, 0, -0.011),
    "furniture": (-0.002, 0, 0, -0.006, 0, 0, -0.003),
    "paper": (-0.001, 0, 0, -0.007, 0, 0, -0.003),
    "printing": (-0.001, 0, 0, 0.002, 0, 0, -0.001),
    "primary_metals": (-0.005, 0, 0, -0.021, 0, 0, 0),
    "metal_products": (-0.005, 0, 0, -0.001, 0, 0, -0.002),
    "machinery": (-0.001, 0, 0, -0.026, 0, 0, -0.001),
    "transport_equipment": (-0.003, 0, 0, -0.007, 0, 0, -0.006),
    "electrical": (-0.022, 0, 0, 0.024, 0, 0, -0.003),
    "minerals": (-0.005, 0, 0, -0.004, 0, 0, 0.009),
    "petroleum": (-0.015, 0, 0, -0.051, 0, 0, -0.002),
    "chemicals": (-0.006, 0, 0, 0.008, 0, 0, -0.008),
    "miscellaneous": (-0.013, 0, 0, 0.005, 0, 0, 0.003),
    "construction": (0, 0, 0, 0, 0, 0, 0.001),
    "services": (0, 0, 0, 0, 0, 0, 0),
}

CHANGES: dict[str, dict[str, tuple[float, ...]]] = {
    "Table 4": dict(_TABLE_4),
    "Table 5": dict(_TABLE_5),
    "Table 6": dict(_TABLE_6),
    "Table 7": dict(_TABLE_7),
}

CORRECTIONS = {
    ("Table 4", "knitting", "world imports"): (-0.081, "Its row's regional imports and Table 1's shares give -0.081."),
    ("Table 4", "paper", "world imports"): (0.018, "Its row's regional imports and Table 1's shares give 0.018."),
    ("Table 4", "minerals", "regional exports"): (-0.089, "Its row's employment adds up only with -0.089."),
    ("Table 6", "tobacco", "regional exports"): (0.187, "Table 7 repeats this column, and Table 3 adds up with 0.187."),
    ("Table 6", "petroleum", "domestic shipments"): (0.054, "Its row's employment adds up only with 0.054."),
    ("Table 6", "chemicals", "regional exports"): (0.008, "Table 7 repeats this column, and has 0.008."),
}
"""Misread digits, each with the evidence, which does not depend on the model's solution."""

_SLIPPED = list(_TABLE_7)[5:]
for _sector, _below in zip(_SLIPPED, [*_SLIPPED[1:], None], strict=True):
    _meant = 0 if _below is None else _TABLE_7[_below][-1]
    if _meant != _TABLE_7[_sector][-1]:
        CORRECTIONS["Table 7", _sector, "employment"] = (_meant, "From food down, the scan sets this column a row low.")


def corrected(table: str, sector: str, column: str) -> float:
    """A cell of Tables 4 to 7 as the paper meant it."""
    if (table, sector, column) in CORRECTIONS:
        return CORRECTIONS[table, sector, column][0]
    return CHANGES[table][sector][COLUMNS.index(column)]


EXCHANGE_RATE, WAGE = -0.093, -0.006
"""Option 1b's instruments, rounded."""

TRADE_BALANCE_TARGET = 0.301
"""Billions of dollars. The other target is no change in employment."""

POLICY_EQUATIONS = {"trade balance": (-1.495, -19.100, -4.354), "employment": (-0.533, -0.482, -1.422)}
"""Equations 84 and 85, in billions of dollars and millions of persons: constant, exchange rate, wage."""

EMPLOYMENT_CONSTANT = -0.0533
"""What equation 85's constant must be for the printed instruments to solve it."""
