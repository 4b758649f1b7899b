"""Households who look ahead, by dynamic hat algebra (Caliendo, Dvorkin and Parro 2019).

With u[t] the utility that households expect of step t, a place is worth

    w[t] = (1 - β) log u[t] + β expected(w[t + 1]) - offset,

where `expected` adds the option of moving again (`Chain.expected`). u[t] is what markets pay before step t's moves or,
with rational expectations, after them. Values are differences from the first step of the path with no shock, whose
choices are the observed flows; `offset` is what makes w[1] zero on that path. At β = 0 this is the myopic rule. The
weight 1 - β makes w a yearly average, so that κ means what it does for myopic households, who act as if today's utility
would last. Households expect the path of infinitely many, and see each step's actual utility.

The future is endless, so it is planned in windows, of which only the first part is used. The rest is long enough that
what is assumed at its end is discounted away.
"""

from tiebout.abm.foresight.plans import Foresight

__all__ = ["Foresight"]
