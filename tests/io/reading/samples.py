"""A small asymmetric economy as text, for tests to spoil."""

import pytest

from tiebout.equilibrium.errors import InputError

FILES = {
    "regions.csv": """\
region,country,population,transfers
Québec,C,3000,10
NA,C,2000,-4
01001,C,1000,-6
World,,,
""",
    "sectors.csv": "sector,trade_elasticity\ngoods,6\nservices,4\n",
    "trade.csv": """\
origin,destination,sector,value,tariff
Québec,Québec,goods,300,0
Québec,NA,goods,60,0
Québec,World,goods,110,0
NA,NA,goods,170,0
NA,01001,goods,20,0
NA,World,goods,55,0
01001,01001,goods,70,0
01001,Québec,goods,25,0
World,Québec,goods,105,0.1
World,NA,goods,40,0.05
World,01001,goods,15,0.2
World,World,goods,4000,0
Québec,Québec,services,520,0
Québec,01001,services,12,0
NA,NA,services,310,0
NA,Québec,services,18,0
01001,01001,services,150,0
01001,World,services,4,0
World,World,services,7000,0
""",
    "production.csv": "sector,region,value_added_share\ngoods,,0.4\nservices,,0.6\ngoods,NA,0.5\n",
    "inputs.csv": """\
sector,input,share
goods,goods,0.65
goods,services,0.35
services,goods,0.25
services,services,0.75
""",
    "migration.csv": "origin,destination,movers\nQuébec,NA,21\nNA,Québec,13\n01001,NA,7\n",
    "economy.toml": "[model]\nmigration_elasticity = 2.5\n",
    "shapes.geojson": '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"region": "na"},'
    ' "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}}]}',
}


def write_economy(folder, **changes):
    """Each keyword is a file's stem, with new text, an `(old, new)` replacement, or None to leave the file out."""
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        change = changes.get(name.partition(".")[0], text)
        if isinstance(change, tuple):
            assert change[0] in text
            change = text.replace(*change)
        if change is not None:
            (folder / name).write_text(change, encoding="utf-8")
    return folder


def refusal(function, *arguments, **keywords):
    """Every problem of the `InputError` that the call raises, one a line."""
    with pytest.raises(InputError) as raised:
        function(*arguments, **keywords)
    return "\n".join(map(str, raised.value.problems))
