"""The tables of Tombe and Winter (2019) that describe their data, as printed. None is a blank."""

from pathlib import Path

Rows = dict[str, tuple[float | None, ...]]

PROVINCES = ("BC", "AB", "SK", "MB", "ON", "QC", "NB", "NS", "PE", "NL")

DISTANCES = Path(__file__).parents[2] / "scenarios" / "bundled" / "scenarios" / "canada-distances.csv"
"""The paper prints none. These are from the 2021 census, by the IPT-Model project (p-l-jiang)."""

TABLE_1: Rows = {
    "BC": (-619, 246, -865, 49253, 13.1, 12.5),
    "AB": (-1761, 4524, -6285, 78785, 11.2, 17.0),
    "SK": (616, 781, -165, 66512, 3.1, 4.0),
    "MB": (2471, -894, 3365, 46766, 3.6, 3.3),
    "ON": (85, 525, -440, 50631, 38.7, 37.9),
    "QC": (-987, -2990, 2003, 43375, 23.3, 19.5),
    "NB": (4518, -1359, 5877, 41280, 2.2, 1.8),
    "NS": (6070, -951, 7021, 40069, 2.7, 2.1),
    "PE": (6358, -1668, 8026, 38014, 0.4, 0.3),
    "NL": (5046, 1539, 3507, 59414, 1.5, 1.7),
}
"""2007-16, dollars a head: federal spending, revenue and net transfers less the national average, and GDP.
Then per cent of the population and of GDP."""

TABLE_3A: Rows = {
    "BC": (78.5, -11.4, 6.0, 10.5),
    "AB": (56.1, -15.5, 4.1, 7.2),
    "SK": (62.8, 11.9, 34.1, 14.3),
    "MB": (74.0, -4.8, 11.9, 9.8),
    "ON": (73.5, -15.8, 1.3, 17.1),
    "QC": (62.5, -1.4, 13.4, 17.4),
    "NB": (66.4, 7.3, 16.4, 24.4),
    "NS": (85.4, 14.3, 19.0, 31.5),
    "PE": (106.1, 22.2, 30.3, 32.1),
    "NL": (47.4, -6.8, 14.4, 3.2),
    "CAN": (67.8, 0.0, 7.8, 14.5),
}
"""Per cent, by exporter: symmetric costs, export costs, and the parts due to asymmetry and not to distance."""

TABLE_3B: Rows = {
    "Agriculture, Mining": (24.4, -25.7, 6.3, -8.3),
    "Food, Textiles": (42.0, -21.0, 5.8, -4.4),
    "Wood": (24.9, -14.4, 2.1, 3.6),
    "Paper": (25.7, -17.8, 3.4, 0.6),
    "Chemicals, Rubber": (12.5, -16.7, 1.9, 1.6),
    "Metals": (63.2, -2.8, 9.8, 11.8),
    "Equipment, Vehicles": (37.4, -17.0, 4.3, 3.1),
    "Manufacturing, n.e.c.": (60.2, -9.5, 4.8, 9.2),
    "Utilities": (None, None, None, None),
    "Construction": (None, None, None, None),
    "Wholesale and Retail": (101.9, -14.8, 6.6, 14.8),
    "Hotels and Restaurants": (97.0, 3.4, 9.8, 29.4),
    "Transport": (83.5, -8.6, 10.8, 16.9),
    "Communication": (84.8, 19.6, 12.2, 55.3),
    "Finance": (91.7, -5.0, 12.4, 36.2),
    "Real Estate": (192.4, 8.4, 12.1, 57.8),
    "Software": (132.3, 18.4, 19.7, 54.6),
    "Other Business Services": (90.6, -7.4, 8.1, 18.7),
    "Public Admin.": (None, None, None, None),
    "Education": (230.0, 66.5, 15.5, 105.3),
    "Health and Social": (245.8, 40.1, 16.7, 82.8),
    "Other Services": (134.0, 17.1, 10.7, 44.5),
}
"""The same by sector."""

TABLE_9: Rows = {
    "BC": (12.9, -1.9, -6.5, 11.1, 11.9, 0.91, 1.97),
    "AB": (12.0, -8.8, 11.6, 16.7, 15.0, 1.34, 2.18),
    "SK": (3.0, -0.7, 8.4, 3.8, 3.5, 1.32, 2.17),
    "MB": (3.8, 7.0, -8.9, 3.2, 3.5, 0.89, 1.97),
    "ON": (38.4, -0.8, 2.0, 39.2, 38.4, 0.92, 1.99),
    "QC": (23.1, 3.3, -4.0, 19.9, 20.7, 0.88, 2.00),
    "NB": (2.2, 13.4, -13.3, 2.1, 2.5, 0.87, 2.05),
    "NS": (2.8, 15.7, -21.3, 2.2, 2.8, 0.79, 1.90),
    "PE": (0.4, 22.0, -20.4, 0.3, 0.3, 0.75, 1.86),
    "NL": (1.4, 7.0, 10.1, 1.5, 1.3, 1.33, 2.25),
}
"""Per cent: share of employment, transfers and trade surplus over income, shares of wage bills and of income.
Then relative real GDP a head, and upstreamness."""

TABLE_10: Rows = {
    "Agriculture, Mining": (0.63, 0.014, 0.128, 3.202, 11.92),
    "Food, Textiles": (0.33, 0.050, 0.089, 1.789, 4.56),
    "Wood": (0.35, 0.001, 0.014, 2.608, 10.83),
    "Paper": (0.43, 0.009, 0.044, 2.698, 9.07),
    "Chemicals, Rubber": (0.21, 0.027, 0.120, 2.764, 19.16),
    "Metals": (0.34, 0.005, 0.090, 3.139, 5.02),
    "Equipment, Vehicles": (0.26, 0.086, 0.197, 2.204, 6.19),
    "Manufacturing, n.e.c.": (0.45, 0.015, 0.023, 1.590, 5.00),
    "Utilities": (0.73, 0.013, 0.033, 2.327, 5.00),
    "Construction": (0.40, 0.133, 0.154, 1.228, 5.00),
    "Wholesale and Retail": (0.61, 0.110, 0.185, 1.824, 5.00),
    "Hotels and Restaurants": (0.49, 0.037, 0.048, 1.477, 5.00),
    "Transport": (0.50, 0.017, 0.060, 2.601, 5.00),
    "Communication": (0.59, 0.001, 0.009, 2.788, 5.00),
    "Finance": (0.55, 0.058, 0.135, 2.159, 5.00),
    "Real Estate": (0.78, 0.114, 0.147, 1.442, 5.00),
    "Software": (0.57, 0.006, 0.035, 2.764, 5.00),
    "Other Business Services": (0.66, 0.005, 0.072, 2.789, 5.00),
    "Public Admin.": (0.51, 0.140, 0.154, 1.154, 5.00),
    "Education": (0.79, 0.057, 0.061, 1.100, 5.00),
    "Health and Social": (0.71, 0.048, 0.071, 1.397, 5.00),
    "Other Services": (0.61, 0.057, 0.095, 1.753, 5.00),
}
"""Value-added share, final-demand share, input-output multiplier, upstreamness and trade elasticity."""

TABLE_11A: Rows = {
    "BC": (None, 86, 147, 145, 105, 132, 199, 192, 284, 251),
    "AB": (86, None, 89, 110, 91, 128, 176, 188, 269, 198),
    "SK": (147, 89, None, 111, 115, 168, 244, 244, 293, 317),
    "MB": (145, 110, 111, None, 105, 145, 200, 207, 282, 196),
    "ON": (105, 91, 115, 105, None, 74, 133, 129, 168, 137),
    "QC": (132, 128, 168, 145, 74, None, 113, 139, 194, 130),
    "NB": (199, 176, 244, 200, 133, 113, None, 99, 114, 91),
    "NS": (192, 188, 244, 207, 129, 139, 99, None, 125, 111),
    "PE": (284, 269, 293, 282, 168, 194, 114, 125, None, 186),
    "NL": (251, 198, 317, 196, 137, 130, 91, 111, 186, None),
}
"""Head-Ries costs of all trade together, in per cent. Columns are in the order of `PROVINCES`."""

TABLE_11B: Rows = {
    "BC": (None, 89, 197, 183, 80, 123, 278, 245, 518, 377),
    "AB": (83, None, 136, 152, 69, 110, 221, 226, 445, 288),
    "SK": (105, 51, None, 112, 70, 115, 266, 224, 407, 343),
    "MB": (111, 75, 110, None, 60, 105, 200, 201, 398, 178),
    "ON": (132, 115, 171, 162, None, 84, 234, 207, 349, 238),
    "QC": (142, 148, 234, 192, 65, None, 159, 190, 358, 174),
    "NB": (136, 136, 224, 200, 62, 76, None, 92, 182, 78),
    "NS": (147, 154, 264, 213, 71, 98, 107, None, 192, 122),
    "PE": (139, 150, 205, 193, 61, 89, 63, 73, None, 141),
    "NL": (158, 129, 292, 215, 66, 93, 105, 100, 238, None),
}
"""Price-based costs in per cent. A row is an importer."""
