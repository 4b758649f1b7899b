"""The 50 states and the District of Columbia."""

from typing import NamedTuple


class State(NamedTuple):
    fips: int
    """The federal code, which is also the first two digits of a county's."""
    code: str
    name: str
    lon: float
    lat: float
    """With `lon`, the Census Bureau's centre of population for 2010."""


STATES = (
    State(1, "AL", "Alabama", -86.76, 33.01),
    State(2, "AK", "Alaska", -148.87, 61.40),
    State(4, "AZ", "Arizona", -111.86, 33.37),
    State(5, "AR", "Arkansas", -92.66, 35.14),
    State(6, "CA", "California", -119.33, 35.46),
    State(8, "CO", "Colorado", -105.21, 39.51),
    State(9, "CT", "Connecticut", -72.87, 41.50),
    State(10, "DE", "Delaware", -75.56, 39.36),
    State(11, "DC", "District of Columbia", -77.01, 38.91),
    State(12, "FL", "Florida", -81.63, 27.82),
    State(13, "GA", "Georgia", -83.88, 33.38),
    State(15, "HI", "Hawaii", -157.48, 21.12),
    State(16, "ID", "Idaho", -115.18, 44.22),
    State(17, "IL", "Illinois", -88.39, 41.29),
    State(18, "IN", "Indiana", -86.26, 40.15),
    State(19, "IA", "Iowa", -93.04, 41.95),
    State(20, "KS", "Kansas", -96.46, 38.46),
    State(21, "KY", "Kentucky", -85.25, 37.82),
    State(22, "LA", "Louisiana", -91.51, 30.72),
    State(23, "ME", "Maine", -69.74, 44.30),
    State(24, "MD", "Maryland", -76.80, 39.14),
    State(25, "MA", "Massachusetts", -71.36, 42.27),
    State(26, "MI", "Michigan", -84.20, 42.87),
    State(27, "MN", "Minnesota", -93.57, 45.20),
    State(28, "MS", "Mississippi", -89.58, 32.59),
    State(29, "MO", "Missouri", -92.20, 38.42),
    State(30, "MT", "Montana", -111.30, 46.79),
    State(31, "NE", "Nebraska", -97.32, 41.17),
    State(32, "NV", "Nevada", -116.19, 37.04),
    State(33, "NH", "New Hampshire", -71.46, 43.15),
    State(34, "NJ", "New Jersey", -74.43, 40.43),
    State(35, "NM", "New Mexico", -106.35, 34.63),
    State(36, "NY", "New York", -74.62, 41.50),
    State(37, "NC", "North Carolina", -79.66, 35.54),
    State(38, "ND", "North Dakota", -99.31, 47.35),
    State(39, "OH", "Ohio", -82.77, 40.46),
    State(40, "OK", "Oklahoma", -96.84, 35.60),
    State(41, "OR", "Oregon", -122.59, 44.74),
    State(42, "PA", "Pennsylvania", -77.01, 40.46),
    State(44, "RI", "Rhode Island", -71.45, 41.75),
    State(45, "SC", "South Carolina", -81.01, 34.03),
    State(46, "SD", "South Dakota", -99.00, 44.01),
    State(47, "TN", "Tennessee", -86.36, 35.81),
    State(48, "TX", "Texas", -97.37, 30.91),
    State(49, "UT", "Utah", -111.93, 40.40),
    State(50, "VT", "Vermont", -72.82, 44.09),
    State(51, "VA", "Virginia", -77.81, 37.81),
    State(53, "WA", "Washington", -121.62, 47.33),
    State(54, "WV", "West Virginia", -80.73, 38.80),
    State(55, "WI", "Wisconsin", -89.02, 43.72),
    State(56, "WY", "Wyoming", -107.02, 42.70),
)
CODE_OF_FIPS = {state.fips: state.code for state in STATES}
