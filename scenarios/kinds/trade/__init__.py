"""The core economy: many regions and sectors, input-output links, tariffs and federal transfers."""

from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import SHOCKS
from tiebout.scenarios.kinds import Kind
from tiebout.scenarios.kinds.trade.reader import read_trade
from tiebout.scenarios.kinds.trade.schemas import SCHEMAS

KIND = Kind(schemas=SCHEMAS, settings=TradeSettings, shocks=SHOCKS, read=read_trade, markets=TradeMarkets)
