"""Reading and checking the tables of the core economy."""

from tiebout.scenarios.reading.trade.reader import read_trade
from tiebout.scenarios.reading.trade.schemas import SCHEMAS

__all__ = ["SCHEMAS", "read_trade"]
