"""Trade flows, from the trade costs of Tables 3 and 11."""

import numpy as np
from scripts.estimate_canada.provinces import Provinces
from scripts.estimate_canada.technology import GOODS, Technology

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.numerics import find_root
from tiebout.scenarios.studies.tombe_winter.printed_data import TABLE_3B, TABLE_11A


def estimate_flows(provinces: Provinces, technology: Technology) -> Floats:
    """`[sector, origin, destination]`, with the rest of the world last."""
    n, j = len(provinces.income), len(GOODS)
    cost = np.array(list(TABLE_3B.values()), dtype=float)[:, 0]
    free = np.nan_to_num((1 + cost / 100) ** -technology.trade_elasticity)
    pair = np.nan_to_num((1 + np.array(list(TABLE_11A.values()), dtype=float) / 100) ** -5)
    income = np.append(provinces.income, 39 * provinces.income.sum())
    income[-1] += (provinces.wage_bill - provinces.income).sum()
    kernel = np.zeros((j, n + 1, n + 1))
    kernel[:, :n, :n] = free[:, None, None] * pair / 0.04
    kernel[:, n, :n] = kernel[:, :n, n] = (
        0.9 * (free * np.where(GOODS, 1, 0.25))[:, None] * (income[:n] / income[n]) ** 0.4
    )
    kernel += np.eye(n + 1)
    use = (1 - technology.value_added_share)[:, None] * technology.input_share

    def flows(supply: Floats) -> Floats:
        shares = kernel * (np.sqrt(income) * np.exp(np.append(supply, 0)))[:, None]
        shares /= shares.sum(axis=1, keepdims=True)
        final = np.outer(technology.final_demand_share, income)
        links = np.einsum("jod,kj->jokd", shares, use).reshape(j * (n + 1), -1)
        output = np.linalg.solve(np.eye(len(links)) - links, np.einsum("jod,jd->jo", shares, final).ravel())
        return shares * (final + use.T @ output.reshape(j, -1))[:, None, :]

    def gaps(supply: Floats) -> Floats:
        return np.log((technology.value_added_share @ flows(supply).sum(axis=2))[:n] / provinces.wage_bill)

    return flows(find_root(gaps, np.zeros(n), what="The flows"))
