"""The tables of Jones (1988), Essays I and II, as printed. Money and labour are in millions of dollars of 1981."""

REGIONS = {
    "AC": "Atlantic Canada",
    "QC": "Quebec",
    "ON": "Ontario",
    "MS": "Manitoba and Saskatchewan",
    "AB": "Alberta",
    "BC": "British Columbia",
}

DESTINATION_SHARES = (
    (0, 0.109, 0.462, 0.074, 0.224, 0.131),
    (0.098, 0, 0.659, 0.033, 0.111, 0.099),
    (0.192, 0.172, 0, 0.119, 0.300, 0.217),
    (0.050, 0.027, 0.197, 0, 0.495, 0.231),
    (0.075, 0.032, 0.221, 0.203, 0, 0.469),
    (0.063, 0.092, 0.297, 0.114, 0.434, 0),
)
"""Essay I, Table 1: `[origin, destination]`."""

Case = tuple[tuple[float, ...], tuple[float, ...]]
"""Equivalent variation by region of origin and then for Canada, and net migration by region."""

REMOVAL: dict[float, Case] = {
    0.01: ((-1310, -1357, 1760, -179, 479, 556, -29), (-10, -16, 17, -2, 6, 5)),
    0.05: ((-1283, -1306, 1711, -171, 464, 547, -17), (-46, -75, 79, -9, 28, 24)),
    0.1: ((-1252, -1249, 1657, -162, 449, 536, -5), (-88, -140, 148, -17, 51, 46)),
    0.5: ((-1086, -980, 1387, -122, 375, 471, 48), (-324, -457, 496, -54, 164, 175)),
}
"""Essay I, Table 2, by elasticity. Where the scan drops a minus sign, the columns' zero sums restore it."""

REMOVAL_BY_INCOME: dict[float, Case] = {
    0.02: ((-1302, -1354, 1743, -175, 477, 556, -22), (-37, -55, 61, -8, 21, 17)),
    0.05: ((-1278, -1300, 1704, -167, 468, 552, -5), (-88, -130, 144, -18, 50, 42)),
    0.2: ((-1183, -1150, 1558, -138, 432, 529, 56), (-301, -405, 454, -56, 158, 150)),
    0.5: ((-1067, -995, 1396, -107, 393, 500, 117), (-581, -702, 807, -97, 283, 290)),
}
"""Essay I, Table 4: the same experiment by Whalley and Trela (1986), whose migrants compare incomes."""

PULL_REMOVED: dict[float, Case] = {
    0.01: ((5, 11, -12, 2, -3, -1, 1), (-7, -10, 11, -1, 4, 3)),
    0.05: ((21, 39, -41, 7, -12, -6, 6), (-32, -47, 53, -7, 18, 14)),
    0.1: ((40, 72, -76, 12, -21, -12, 11), (-60, -87, 99, -12, 33, 28)),
    0.5: ((143, 232, -251, 40, -67, -52, 31), (-220, -263, 331, -40, 103, 109)),
}
"""Essay II, Table 2."""

RENTS_PULL: Case = ((13, 55, 321, -10, -305, 66, 147), (-20, -57, -307, 22, 377, -16))
RENTS_PULL_EQUALLY: Case = ((-0.5, 0.4, 1.9, -0.4, -1.5, 0.7, 0.5), (0.5, -0.3, -1.4, 0.4, 1.3, -0.5))
"""Essay II, Table 3, cases 2 and 3, at an elasticity of 0.1."""

INCENTIVES = (
    (None, -7.7, -0.7, 1.9, -0.2, -1.6),
    (0.0, None, 2.9, 1.6, 3.3, 2.0),
    (0.0, 0.0, None, 0.0, 0.0, -1.0),
    (0.0, 0.0, -1.4, None, -0.9, -2.3),
    (0.0, 0.0, -0.3, 0.0, None, -1.3),
    (0.0, 0.0, 0.0, 0.0, 0.0, None),
)
"""Essay I, Appendix III: `[home, destination]`, per cent, for the marginal native. 0 marks no incentive to move."""
