"""Longitude and latitude to the plane, with x to the east and y to the south, as on a screen."""

from collections.abc import Callable

import numpy as np

from tiebout.equilibrium.arrays import Floats

Projection = Callable[[Floats], Floats]

MAINLAND = "mainland"
_UNITED_STATES = {
    MAINLAND: ((-125.5, 24.0, -66.0, 49.9), 1.0, (0.0, 0.0)),
    "Alaska": ((-188.5, 51.0, -129.5, 72.0), 0.36, (-116.0, 26.4)),
    "Hawaii": ((-161.0, 18.5, -154.0, 22.6), 1.0, (-105.0, 25.6)),
    "Puerto Rico": ((-68.2, 17.5, -64.4, 18.8), 1.0, (-87.0, 25.6)),
}
"""Each part's box (west, south, east, north), the scale at which it is drawn, and where the box's centre goes."""


def projection_for(points: Floats) -> Projection:
    """The projection that an atlas would choose for these `[point, 2]` coordinates.

    A country gets a Lambert conformal conic with its standard parallels a sixth of the way in from each edge, which
    for Canada gives the 49° and 76° of the familiar map. Anything wider gets Equal Earth. Coordinates that cannot
    be degrees are taken as already projected.
    """
    if is_planar(points):
        return lambda planar: planar * [1, -1]
    # The map's edge goes in the widest gap between longitudes, so Alaska and Fiji stay in one piece.
    longitudes = np.unique(points[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    span = 360 - gaps.max()
    south, north = points[:, 1].min(), points[:, 1].max()
    if span > 200:
        return lambda degrees: equal_earth(degrees, meridian=0 if points[:, 0].max() <= 181 else 180)
    meridian = float(longitudes[gaps.argmax()] - span / 2)
    if north - south > 80 or abs(north + south) < 20:
        return lambda degrees: equal_earth(degrees, meridian=meridian)
    margin = (north - south) / 6
    return lambda degrees: lambert_conic(degrees, meridian=meridian, parallels=(south + margin, north - margin))


def is_planar(points: Floats) -> bool:
    """Whether coordinates are too large to be degrees."""
    return bool((np.abs(points) > (361, 91)).any())


def part_of_united_states(degrees: Floats) -> str | None:
    """The name of the part in `_UNITED_STATES` that holds all of these points, if one does."""
    shifted = _west(degrees)
    low, high = shifted.min(axis=0), shifted.max(axis=0)
    inside = (
        name for name, (box, _, _) in _UNITED_STATES.items() if (box[:2] <= low).all() and (high <= box[2:]).all()
    )
    return next(inside, None)


def united_states(degrees: Floats) -> Floats:
    """One ring on the usual map of the United States, with the outlying parts moved below the other states."""
    part = part_of_united_states(degrees) or MAINLAND
    if part == MAINLAND:
        return lambert_conic(degrees, meridian=-96, parallels=(33, 45))
    (west, south, east, north), scale, moved_to = _UNITED_STATES[part]
    points = np.vstack([[(west + east) / 2, (south + north) / 2], _west(degrees)])
    own = lambert_conic(points, meridian=points[0, 0], parallels=(south, north))
    return scale * (own[1:] - own[0]) + united_states(np.array([moved_to]))


def _west(degrees: Floats) -> Floats:
    """Longitudes from -360 to 0, which keeps the Aleutians with the rest of Alaska."""
    return np.column_stack([degrees[:, 0] % 360 - 360, degrees[:, 1]])


def lambert_conic(degrees: Floats, *, meridian: float, parallels: tuple[float, float]) -> Floats:
    """Lambert's conformal conic on the unit sphere, measured from the cone's apex."""

    def stretch(latitude: Floats) -> Floats:
        return np.tan(np.pi / 4 + np.radians(np.clip(latitude, -89.9, 89.9)) / 2)

    standard = np.clip(parallels, -89.0, 89.0)
    cosine, stretched = np.cos(np.radians(standard)), stretch(standard)
    if np.ptp(standard) < 1e-3:
        cone = np.sin(np.radians(standard[0]))
    else:
        cone = np.log(cosine[0] / cosine[1]) / np.log(stretched[1] / stretched[0])
    radius = cosine[0] / cone * (stretched[0] / stretch(degrees[:, 1])) ** cone
    angle = cone * _east_of(degrees[:, 0], meridian)
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def equal_earth(degrees: Floats, *, meridian: float) -> Floats:
    """The equal-area Equal Earth projection of Šavrič, Patterson and Jenny, on the unit sphere."""
    northing = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    theta = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(degrees[:, 1])))
    x = 2 / np.sqrt(3) * _east_of(degrees[:, 0], meridian) * np.cos(theta) / northing.deriv()(theta)
    return np.column_stack([x, -northing(theta)])


def _east_of(longitude: Floats, meridian: float) -> Floats:
    """Radians east of a meridian. Both 180° east and 180° west keep their side."""
    east = longitude - meridian
    return np.radians(east - 360 * np.round(east / 360.001))
