"""The states of the US, with the Census Bureau's codes, divisions and regions."""

from typing import NamedTuple


class State(NamedTuple):
    """A state, the District of Columbia or Puerto Rico."""

    fips: int
    postal: str
    name: str
    division: str
    region: str


# Puerto Rico is in no division or region. The Census Bureau's files put its name in their place.
STATES: tuple[State, ...] = (
    State(1, "AL", "Alabama", "East South Central", "South"),
    State(2, "AK", "Alaska", "Pacific", "West"),
    State(4, "AZ", "Arizona", "Mountain", "West"),
    State(5, "AR", "Arkansas", "West South Central", "South"),
    State(6, "CA", "California", "Pacific", "West"),
    State(8, "CO", "Colorado", "Mountain", "West"),
    State(9, "CT", "Connecticut", "New England", "Northeast"),
    State(10, "DE", "Delaware", "South Atlantic", "South"),
    State(11, "DC", "District of Columbia", "South Atlantic", "South"),
    State(12, "FL", "Florida", "South Atlantic", "South"),
    State(13, "GA", "Georgia", "South Atlantic", "South"),
    State(15, "HI", "Hawaii", "Pacific", "West"),
    State(16, "ID", "Idaho", "Mountain", "West"),
    State(17, "IL", "Illinois", "East North Central", "Midwest"),
    State(18, "IN", "Indiana", "East North Central", "Midwest"),
    State(19, "IA", "Iowa", "West North Central", "Midwest"),
    State(20, "KS", "Kansas", "West North Central", "Midwest"),
    State(21, "KY", "Kentucky", "East South Central", "South"),
    State(22, "LA", "Louisiana", "West South Central", "South"),
    State(23, "ME", "Maine", "New England", "Northeast"),
    State(24, "MD", "Maryland", "South Atlantic", "South"),
    State(25, "MA", "Massachusetts", "New England", "Northeast"),
    State(26, "MI", "Michigan", "East North Central", "Midwest"),
    State(27, "MN", "Minnesota", "West North Central", "Midwest"),
    State(28, "MS", "Mississippi", "East South Central", "South"),
    State(29, "MO", "Missouri", "West North Central", "Midwest"),
    State(30, "MT", "Montana", "Mountain", "West"),
    State(31, "NE", "Nebraska", "West North Central", "Midwest"),
    State(32, "NV", "Nevada", "Mountain", "West"),
    State(33, "NH", "New Hampshire", "New England", "Northeast"),
    State(34, "NJ", "New Jersey", "Middle Atlantic", "Northeast"),
    State(35, "NM", "New Mexico", "Mountain", "West"),
    State(36, "NY", "New York", "Middle Atlantic", "Northeast"),
    State(37, "NC", "North Carolina", "South Atlantic", "South"),
    State(38, "ND", "North Dakota", "West North Central", "Midwest"),
    State(39, "OH", "Ohio", "East North Central", "Midwest"),
    State(40, "OK", "Oklahoma", "West South Central", "South"),
    State(41, "OR", "Oregon", "Pacific", "West"),
    State(42, "PA", "Pennsylvania", "Middle Atlantic", "Northeast"),
    State(44, "RI", "Rhode Island", "New England", "Northeast"),
    State(45, "SC", "South Carolina", "South Atlantic", "South"),
    State(46, "SD", "South Dakota", "West North Central", "Midwest"),
    State(47, "TN", "Tennessee", "East South Central", "South"),
    State(48, "TX", "Texas", "West South Central", "South"),
    State(49, "UT", "Utah", "Mountain", "West"),
    State(50, "VT", "Vermont", "New England", "Northeast"),
    State(51, "VA", "Virginia", "South Atlantic", "South"),
    State(53, "WA", "Washington", "Pacific", "West"),
    State(54, "WV", "West Virginia", "South Atlantic", "South"),
    State(55, "WI", "Wisconsin", "East North Central", "Midwest"),
    State(56, "WY", "Wyoming", "Mountain", "West"),
    State(72, "PR", "Puerto Rico", "Puerto Rico", "Puerto Rico"),
)
