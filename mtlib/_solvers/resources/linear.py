"""The plant as sums over one vector of decisions.

Only the product of Eq. (18) is not a sum. Its logarithm is: the plant's **loss** is the sum of a
term for each machine, −log(availability) in series and log(1 − availability) in parallel. The
less the loss, the greater the plant's availability.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from mtlib.resources.plant import ACTIVITIES, CLOSE, Outcome, Plant, evaluate

COUNTS = ["reserves", *ACTIVITIES]
KINDS = ["labour", *COUNTS]
#: Logarithms are taken of nothing smaller, so that a perfect machine has a finite loss.
TINY = 1e-12
#: A bisection with so many halvings reaches the last digit.
HALVINGS = 50


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is over its limit by more than rounding."""
    return value > limit + CLOSE * abs(limit)


@dataclass(frozen=True)
class Targets:
    """The `most` that the goals allow of the loss and of the costs, and the goals' `weights`."""

    most: Mapping[str, float]
    weights: Mapping[str, float]
    series: bool

    def shortfall(self, excess: float) -> float:
        """The share of its goal by which availability falls short, at a loss so far in excess."""
        if self.series:
            return -np.expm1(-excess)
        return np.expm1(excess) / np.expm1(-self.most["loss"])

    def deviation(self, values: Mapping[str, float]) -> float:
        """Eq. (8), with each miss as a share of its goal."""
        total = 0.0
        for goal, most in self.most.items():
            if exceeds(values[goal], most):
                excess = values[goal] - most
                miss = self.shortfall(excess) if goal == "loss" else excess / (most or 1)
                total += self.weights[goal] * miss
        return total


class ByMachine(NamedTuple):
    """A quantity of each machine, which is ``matrix @ decisions + constant``."""

    matrix: sparse.csr_array
    constant: np.ndarray

    def at(self, decisions: np.ndarray) -> np.ndarray:
        """Its values for these decisions."""
        return self.matrix @ decisions + self.constant


class Linear:
    """A decision vector has each of `KINDS` for every machine, and then each stock.

    Labour is a share of `most_labour`, so that no decision depends on the units.

    Attributes
    ----------
    lower, upper
        The bounds of the decisions.
    prices
        What one of each decision adds to each kind of cost, to labour, and to the whole cost.
    work, unavailability
        Each machine's workload, and 1 minus its availability before a reserve stands in for it.
    """

    def __init__(self, plant: Plant, wage: float) -> None:
        m, parts = plant.machines, plant.spare_parts
        self.plant, self.n = plant, len(m)
        self.series, self.uptime = plant.structure == "series", plant.measure == "uptime"
        self.labour, self.reserves = slice(0, self.n), slice(self.n, 2 * self.n)
        self.stocks = slice(len(KINDS) * self.n, None)
        self._owners = pd.Index(m["machine"]).get_indexer(parts["machine"])  # of the stocks

        # The coefficients are read from the plant's own equations, at none and at one of a kind.
        none = pd.DataFrame(0, m.index, KINDS)
        one = {kind: none.assign(**{kind: 1}) for kind in KINDS}
        repairs = plant.workload(none).to_numpy()
        work = {kind: plant.workload(one[kind]) - repairs for kind in ACTIVITIES}
        self.work = ByMachine(self._matrix(work), repairs)

        most = {kind: m[f"max_{kind}"] for kind in COUNTS}
        self.upper = self._vector(most | {"labour": 1}, parts["max_stock"])
        self.lower = plant.least(pd.Series(self.upper)).to_numpy(float)
        self.most_labour = plant.most_labour().to_numpy()
        if self.uptime:  # spares add nothing, and nor does labour beyond the heaviest workload
            heaviest = repairs + sum(work[kind].clip(lower=0) * most[kind] for kind in ACTIVITIES)
            self.most_labour = np.minimum(self.most_labour, np.asarray(heaviest))
            self.lower[self.labour] = 0
            self.upper[self.stocks] = self.lower[self.stocks]
            wanted = plant.operating_labour
            self.unavailability = ByMachine(self.work.matrix / wanted, repairs / wanted)
        else:
            self.lower[self.labour] = plant.min_share
            self.unavailability = ByMachine(-self._index(one), np.ones(self.n))

        self.prices = {
            "pm_cost": self._vector({kind: m[f"{a}_cost"] for kind, a in ACTIVITIES.items()}),
            "reserve_cost": self._vector({"reserves": m["reserve_price"]}),
            "holding_cost": self._vector(
                {"reserves": m["reserve_holding_cost"]}, parts["holding_cost"]
            ),
        }
        labour = self._vector({"labour": self.most_labour})
        self.prices |= {"cost": sum(self.prices.values()) + wage * labour, "labour": labour}

    def _index(self, one: Mapping[str, pd.DataFrame]) -> sparse.csr_array:
        """What one of each decision adds to its machine's index, Eq. (16)."""
        plant, owners, weights = self.plant, self._owners, self.plant.weights()
        gains = {"labour": weights["labour"]}
        for kind in COUNTS:
            own = weights[kind] * plant.shares(one[kind], kind)
            gains[kind] = own + weights["failures"] * plant.prevented(one[kind])
        full_stock = weights["spares"].to_numpy()[owners] / np.bincount(owners)[owners]
        return self._matrix(gains, full_stock / plant.spare_parts["max_stock"])

    def _vector(self, kinds: dict, stocks: pd.Series | float = 0) -> np.ndarray:
        blocks = [np.broadcast_to(kinds.get(kind, 0), self.n) for kind in KINDS]
        stocked = np.broadcast_to(stocks, len(self.plant.spare_parts))
        return np.concatenate([*blocks, stocked], dtype=float)

    def _matrix(self, kinds: dict, stocks: pd.Series | float = 0) -> sparse.csr_array:
        """A vector's entries, each in the row of its machine."""
        values = self._vector(kinds, stocks)
        rows = np.concatenate([np.tile(np.arange(self.n), len(KINDS)), self._owners])
        (kept,) = values.nonzero()
        return sparse.csr_array((values[kept], (rows[kept], kept)), shape=(self.n, len(values)))

    def decisions(self, counts: pd.DataFrame) -> np.ndarray:
        """The vector with these counts of the activities, and the least of all else."""
        return np.maximum(self.lower, self._vector(dict(counts)))

    def needed(self, decisions: np.ndarray) -> np.ndarray:
        """The least share of its labour that each machine can have. Over 1, there is too little."""
        work = self.work.at(decisions)
        share = np.where(work > 0, 2.0, 0.0)  # for a machine that can have no labour
        np.divide(work, self.most_labour, where=self.most_labour > 0, out=share)
        return np.maximum(share, self.lower[self.labour])

    def unavailable(self, decisions: np.ndarray) -> np.ndarray:
        """Each machine's `unavailability`, from 0 to 1."""
        return self.unavailability.at(decisions).clip(0, 1)

    def standby(self, decisions: np.ndarray) -> np.ndarray:
        """How many reserves stand in for each machine. In the index they only add to a sum."""
        return decisions[self.reserves].astype(int) if self.uptime else np.zeros(self.n, int)

    def term(self, unavailable: Any, standby: Any) -> Any:
        """A machine's part of the loss."""
        if self.series:
            return -np.log1p(-np.minimum(unavailable ** (1 + standby), 1 - TINY))
        return (1 + standby) * np.log(np.maximum(unavailable, TINY))

    def loss(self, decisions: np.ndarray) -> float:
        """The plant's loss."""
        return float(self.term(self.unavailable(decisions), self.standby(decisions)).sum())

    def staffed(self, decisions: np.ndarray, loss: float) -> np.ndarray:
        """Move every machine's labour toward its least or its most, until `loss` is just met."""
        result, least = decisions.copy(), self.needed(decisions).clip(max=1)
        given = decisions[self.labour].clip(least, 1)

        def move(step: float) -> bool:
            """Set the labour, from the least at −1 to all at 1. Say whether the loss is met."""
            result[self.labour] = given + abs(step) * ((1 if step > 0 else least) - given)
            return self.loss(result) <= loss - TINY * min(1, abs(loss))

        low, high = -1.0, 1.0
        if move(low) or self.uptime or not move(high):
            return result
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if move(middle):
                high = middle
            else:
                low = middle
        move(high)
        return result

    def outcome(self, decisions: np.ndarray) -> Outcome:
        """Score the decisions with the model's evaluator."""
        blocks, stock = np.split(decisions, [self.stocks.start])
        counts = pd.DataFrame(blocks.reshape(len(KINDS), -1).T, columns=KINDS).astype(int)
        work = self.plant.workload(counts)
        held = np.maximum(work, decisions[self.labour] * self.most_labour)
        counts["labour"] = work if self.uptime else held
        return evaluate(self.plant, counts, pd.Series(stock.astype(int)))
