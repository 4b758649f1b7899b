"""An Armington economy, calibrated to a social accounting matrix."""

from tiebout.equilibrium.armington.data import ArmingtonSettings
from tiebout.equilibrium.armington.markets import ArmingtonMarkets
from tiebout.equilibrium.armington.shocks import SHOCKS
from tiebout.scenarios.kinds import Kind
from tiebout.scenarios.kinds.armington.reader import SCHEMAS, read_armington

KIND = Kind(schemas=SCHEMAS, settings=ArmingtonSettings, shocks=SHOCKS, read=read_armington, markets=ArmingtonMarkets)
