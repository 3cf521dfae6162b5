"""Seeded Monte Carlo simulations that draw real failures.

They share no formula with the models that they check, and import none of them.
"""

from mtlib.simulate.estimate import Estimate
from mtlib.simulate.renewal import age_replacement, block_replacement
from mtlib.simulate.repairs import imperfect_maintenance, scheduled_machine
from mtlib.simulate.stock import age_replacement_with_stock

__all__ = [
    "Estimate",
    "age_replacement",
    "age_replacement_with_stock",
    "block_replacement",
    "imperfect_maintenance",
    "scheduled_machine",
]
