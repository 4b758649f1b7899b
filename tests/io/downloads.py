"""Invented figures in Statistics Canada's layouts."""

FLOWS = {
    ("Alberta", "To Alberta"): (1200.5, 300),
    ("Alberta", "To Ontario"): (70, 20),
    ("Alberta", "To Yukon"): (3, 1),
    ("Alberta", "International exports"): (400, 5),
    ("Alberta", "International imports"): (90, 45),
    ("Alberta", "International re-exports"): (8, 8),
    ("Alberta", "Interprovincial exports"): (73, 21),
    ("Ontario", "To Alberta"): (15, 160),
    ("Ontario", "To Ontario"): (2500, 4100),
    ("Ontario", "International exports"): (210, 330),
    ("Ontario", "International imports"): (600, None),
    ("Canada", "International exports"): (610, 335),
}
PRODUCTS = ("Mineral fuels [M21B0]", "Software [M51E0]", "Total products")


def _with_total(values):
    return (*values, sum(filter(None, values)))


FULL_TRADE = (
    '"REF_DATE","GEO","DGUID","Trade flow detail","Product","UOM","UOM_ID","SCALAR_FACTOR","SCALAR_ID","VECTOR",'
    '"COORDINATE","VALUE","STATUS","SYMBOL","TERMINATED","DECIMALS"\n'
) + "".join(
    f'"{year}","{place}","","{flow}","{product}","Dollars","81","millions","6","v1","1.1.1",'
    f'"{"" if value is None else value * growth}","{"x" if value is None else ""}","","","1"\n'
    for year, growth in ((2010, 1), (2011, 2))
    for (place, flow), values in FLOWS.items()
    for product, value in zip(PRODUCTS, _with_total(values), strict=True)
)


def _quoted(*cells):
    return ",".join(f'"{cell}"' if cell else "" for cell in cells) + "\n"


_PLACES = [place for place, _ in FLOWS]
DISPLAYED_TRADE = (
    '"Interprovincial and international trade flows, basic prices, summary level (x 1,000,000)" 1\n'
    '"Frequency: Annual"\n"Table: 12-10-0088-01 (formerly CANSIM 386-0003)"\n\n'
    + _quoted("Geography", *(f"{place} 2" if _PLACES.index(place) == at else "" for at, place in enumerate(_PLACES)))
    + _quoted("Trade flow detail", *(flow for _, flow in FLOWS))
    + _quoted("Product", *["2010"] * len(FLOWS))
    + _quoted("", "Dollars")
    + "".join(
        _quoted(product, *("x" if row[at] is None else f"{row[at]:,.1f}" for row in map(_with_total, FLOWS.values())))
        for at, product in enumerate(PRODUCTS)
    )
    + '\nSymbol legend:\nx,suppressed\n\nFootnotes:\n1,"In basic prices."\n2,"From 1997"\n'
)

DISPLAYED_MIGRATION = """\
"Estimates of interprovincial migrants by province or territory of origin and destination, annual" 1 2
"Annual"

"","Ontario, province of origin 5",,"Alberta, province of origin 5",,"Yukon, province of origin (Terminated) 6 7",
"Geography, province of destination","2009 / 2010","2010 / 2011","2009 / 2010","2010 / 2011","2009 / 2010","2010 / 2011"
"","Persons",,,,,
"Ontario, province of destination","..","..","1,100","1,200p","..t","4"
"Alberta, province of destination 8","2,300","2,400","..","..","..t","9"

.. : not available for a specific reference period,

Footnotes:
1,Period from July 1 to June 30.
"""

DISPLAYED_POPULATION = """\
"Population estimates, quarterly 1"
"Frequency: Quarterly"

"Geography","Canada","Ontario","Alberta (map)"
"Reference period","Persons",,
"Q2 2010","33,000","13,000","3,600"
"Q3 2010","34,000","13,100","3,700"
"""
