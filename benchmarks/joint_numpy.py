"""A baseline: one joint iteration on wages, prices and spending with Anderson acceleration, in NumPy.

Like the kernel, it never forms trade shares and steps wages on the balance of payments. NumPy updates all sectors
at once, where the kernel takes them in turn. It covers what the NAFTA case needs: tariffs, with balanced trade.
"""

from collections.abc import Callable

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.system import TOLERANCE


def anderson(image: Callable[[Floats], Floats], x: Floats, depth: int = 12) -> Floats:
    changes, image_changes = np.zeros((2, depth, len(x)))
    gram = np.zeros((depth, depth))
    last = image(x)
    last_residual, x = last - x, last
    for done in range(1000):
        following = image(x)
        residual = following - x
        if np.abs(residual).max() < TOLERANCE:
            return x
        slot, used = done % depth, min(done + 1, depth)
        changes[slot], image_changes[slot] = residual - last_residual, following - last
        gram[slot, :] = gram[:, slot] = changes @ changes[slot]
        weights = np.linalg.solve(gram[:used, :used], changes[:used] @ residual)
        x, last, last_residual = following - weights @ image_changes[:used], following, residual
    raise RuntimeError("The NumPy iteration did not converge.")


def real_wages(data: TradeData, new_tariff: Floats) -> Floats:
    """Reconcile with no shock, then apply the tariffs. Returns the change in real wages between the two."""
    sectors, regions = data.value_added_share.shape
    theta, labour, final = data.trade_elasticity[:, None], data.value_added_share, data.final_demand_share
    inputs = np.ascontiguousarray((data.input_share * (1 - labour)[:, None, :]).transpose(2, 0, 1))
    gross = data.flows * (1 + data.tariff)
    spending = gross.sum(axis=1)
    shares, bill = gross / spending[:, None, :], (labour * data.flows.sum(axis=2)).sum(axis=0)

    def solve(tariff: Floats, start: Floats) -> Floats:
        weight = shares * ((1 + tariff) / (1 + data.tariff)) ** -theta[:, :, None]
        net = weight / (1 + tariff)
        home = np.diagonal(net, axis1=1, axis2=2).copy()

        def image(x: Floats) -> Floats:
            log_wage, log_price, spent = x[:regions], *x[regions:].reshape(2, sectors, regions)
            wage_bill = bill * np.exp(log_wage)
            log_cost = labour * log_wage + (inputs @ log_price.T[:, :, None])[:, :, 0].T
            competitiveness = np.exp(-theta * log_cost)
            access = (competitiveness[:, None, :] @ weight)[:, 0]
            demand = spent * wage_bill / access
            sales = competitiveness * (net @ demand[:, :, None])[:, :, 0]
            purchases = demand * (competitiveness[:, None, :] @ net)[:, 0]
            income = wage_bill + (spent * wage_bill - purchases).sum(axis=0)
            spent = (final * income + (sales.T[:, None, :] @ inputs)[:, 0].T) / wage_bill
            own = home * competitiveness * demand
            exports, imports = sales - own, purchases - own
            receipts, payments = exports.sum(axis=0), imports.sum(axis=0)
            slope = (
                theta[:, 0] @ exports / receipts + theta[:, 0] @ (imports * home * competitiveness / access) / payments
            )
            step = np.log(receipts / payments) / (1 + 0.9 * slope)
            log_wage, log_price = log_wage + step, 0.7 * step - np.log(access) / theta
            shift = np.log(bill.sum() / (bill @ np.exp(log_wage)))
            return np.concatenate([log_wage + shift, (log_price + shift).ravel(), spent.ravel()])

        return anderson(image, start)

    def real_wage(x: Floats) -> Floats:
        return np.exp(x[:regions] - (final * x[regions:].reshape(2, sectors, regions)[0]).sum(axis=0))

    before = solve(data.tariff, np.concatenate([np.zeros(regions * (sectors + 1)), (spending / bill).ravel()]))
    return real_wage(solve(new_tariff, before)) / real_wage(before)
