"""An ESRI shapefile, loose or zipped, read as a GeoJSON feature collection."""

import warnings
import zipfile
import zlib
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any

from tiebout.equilibrium.errors import InputError
from tiebout.io.reading import limits
from tiebout.io.reading.text import read_bytes

_PARTS = (".shp", ".dbf", ".prj", ".cpg")
"""The outlines, their attributes, their projection and the attributes' encoding. The index, .shx, is not needed."""


def shapefile_parts(path: Path) -> dict[str, bytes]:
    """The contents of a shapefile's parts by suffix, from a .shp and the files beside it or from a ZIP archive."""
    if path.suffix.lower() != ".zip":
        beside = (file for file in sorted(path.parent.iterdir()) if file.stem == path.stem)
        return {
            file.suffix.lower(): read_bytes(file, limits.SHAPES_BYTES)
            for file in beside
            if file.suffix.lower() in _PARTS
        }
    try:
        with zipfile.ZipFile(BytesIO(read_bytes(path, limits.SHAPES_BYTES))) as archive:
            members = [(PurePosixPath(member.filename), member) for member in archive.infolist()]
            members = [(name, member) for name, member in members if name.suffix.lower() in _PARTS]
            members = [(name, member) for name, member in members if not name.name.startswith(".")]
            if (count := sum(name.suffix.lower() == ".shp" for name, _ in members)) != 1:
                raise InputError(f"The archive holds {count} shapefiles.", "It must hold one.", file=str(path))
            size = sum(member.file_size for _, member in members)
            limits.at_most(size, limits.SHAPES_BYTES, "bytes of outlines", "Use a less detailed map.", str(path))
            return {name.suffix.lower(): archive.read(member) for name, member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"The archive cannot be read: {error}.", "Download it again.", file=str(path)) from None


def parse_shapefile(parts: Mapping[str, bytes], file: str) -> dict[str, Any]:
    """The features with their attributes. Outlines that are already projected are marked so, and drawn as they are."""
    import shapefile  # type: ignore[import-untyped]

    if ".dbf" not in parts:
        raise InputError("The shapefile has no .dbf file to name its outlines.", "Copy that file here too.", file=file)
    try:
        with warnings.catch_warnings(action="ignore"):
            streams = BytesIO(parts[".shp"]), BytesIO(parts[".dbf"])
            with shapefile.Reader(shp=streams[0], dbf=streams[1], encoding=_encoding(parts)) as reader:
                pairs = list(zip(reader.iterShapes(), reader.iterRecords(deleted_as_None=True), strict=True))
            features = [
                {
                    "type": "Feature",
                    "properties": {key: _plain(value) for key, value in record.as_dict().items()},
                    "geometry": shape.__geo_interface__ if shape.points else None,
                }
                for shape, record in pairs
                if record is not None
            ]
    except Exception as error:  # A damaged file raises whatever the parser happens to meet.
        cause = f"The shapefile is damaged or cut short ({type(error).__name__})."
        raise InputError(cause, "Download or export it again.", file=file) from None
    projected = {"projected": True} if parts.get(".prj", b"").lstrip().startswith(b"PROJ") else {}
    return {"type": "FeatureCollection", **projected, "features": features}


def _encoding(parts: Mapping[str, bytes]) -> str:
    """Many shapefiles state no encoding, or a wrong one. Text that is valid UTF-8 is hardly ever anything else."""
    table = parts[".dbf"]
    records = table[int.from_bytes(table[8:10], "little") :]
    stated = parts.get(".cpg", b"").decode("ascii", "ignore").strip()
    for encoding in ("utf-8", f"cp{stated}" if stated.isdigit() else stated):
        try:
            records.decode(encoding)
            return encoding
        except (UnicodeError, LookupError):
            continue
    return "latin-1"


def _plain(value: Any) -> Any:
    """Dates as text, since the features may be saved as JSON."""
    return value if value is None or isinstance(value, str | int) else str(value).removesuffix(".0")
