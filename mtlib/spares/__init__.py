"""Age replacement with a (Q, R) stock of spares, after Lim & Park.

Q units are ordered whenever the stock, counting the operating unit and open orders, falls to R.
"""

from mtlib.spares.cost import cost_rate, safety_stock
from mtlib.spares.policy import SparesPolicy, optimal_policy
from mtlib.spares.service import MAX_LIVES_PER_LEAD_TIME as MAX_LIVES_PER_LEAD_TIME
from mtlib.spares.service import achieved_service, reorder_point

__all__ = [
    "SparesPolicy",
    "achieved_service",
    "cost_rate",
    "optimal_policy",
    "reorder_point",
    "safety_stock",
]
