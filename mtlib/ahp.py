"""Weights from pairwise comparisons: Saaty's analytic hierarchy process (AHP)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtlib.errors import InputError, one_of
from mtlib.result import Result

__all__ = ["Priorities", "priorities", "ratio_matrix"]

#: Saaty's random index for 3 to 15 alternatives. Larger matrices use the last, which errs on the
#: side of calling them inconsistent.
_RANDOM_INDEX = [0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49, 1.52, 1.54, 1.56, 1.58, 1.59]


@dataclass(frozen=True)
class Priorities(Result):
    """Weights that sum to 1, and the consistency ratio: 0 is perfect, and up to 0.1 is usual."""

    weights: NDArray[np.float64]
    consistency_ratio: float


def ratio_matrix(merits: ArrayLike) -> NDArray[np.float64]:
    """The comparisons of measured merits: entry (i, j) is merit i over merit j.

    >>> ratio_matrix([1, 4]).tolist()
    [[1.0, 0.25], [4.0, 1.0]]
    """
    values = np.asarray(merits, float)
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError("merits must be a list of finite numbers above 0")
    return values[:, None] / values


def priorities(matrix: ArrayLike, method: str = "eigenvector") -> Priorities:
    """The weights of a reciprocal matrix, by ``"eigenvector"`` or ``"column_mean"``.

    The column mean, Hoseini et al.'s Eq. (5), averages the columns once each sums to 1. The two
    methods agree on a consistent matrix.

    >>> priorities([[1, 3], [1 / 3, 1]]).weights.round(2).tolist()
    [0.75, 0.25]
    """
    one_of("method", method, ["eigenvector", "column_mean"])
    a = np.asarray(matrix, float)
    if a.ndim != 2 or a.shape[0] != a.shape[1] or not a.size:
        raise InputError("a comparison matrix must be square")
    if not np.all(np.isfinite(a) & (a > 0)):
        raise InputError("every comparison must be a finite number above 0")
    wrong = np.argwhere(np.abs(a * a.T - 1) > 0.02)  # 0.33 may stand for 1/3
    if wrong.size:
        i, j = wrong[0] + 1
        raise InputError(f"entries ({i}, {j}) and ({j}, {i}) of the matrix must be reciprocals")
    values, vectors = np.linalg.eig(a)
    top = np.argmax(values.real)
    weights = vectors[:, top].real if method == "eigenvector" else (a / a.sum(axis=0)).mean(axis=1)
    return Priorities(weights / weights.sum(), _consistency_ratio(values[top].real, len(a)))


def _consistency_ratio(eigenvalue: float, n: int) -> float:
    """The consistency index (λ_max − n) / (n − 1), as a share of that of random comparisons."""
    if n < 3:
        return 0.0
    ratio = (eigenvalue - n) / (n - 1) / _RANDOM_INDEX[min(n, 15) - 3]
    return max(0.0, round(float(ratio), 12))  # so that a consistent matrix gives exactly 0
