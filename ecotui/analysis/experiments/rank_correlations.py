"""Rank correlations between a result and each parameter, for designs that allow no Sobol indices."""

import numpy as np
from scipy.stats import rankdata

from ecotui.analysis.confidence import Z_95
from ecotui.core.arrays import Floats


def rank_correlations(parameters: Floats, result: Floats) -> tuple[Floats, Floats]:
    """Spearman's, and the partial ones, which hold the other parameters fixed. `parameters` has a column for each.

    Each row has the estimate, and the two ends of its 95% interval.
    """
    cases, count = parameters.shape
    matrix = np.corrcoef(rankdata(np.column_stack([parameters, result]), axis=0), rowvar=False)
    partial = np.array([_partial(matrix, column) for column in range(count)])
    return _with_interval(matrix[-1, :-1], cases - 3), _with_interval(partial, cases - 3 - (count - 1))


def _partial(matrix: Floats, column: int) -> float:
    """NaN where the others leave nothing of the parameter, or of the result, to correlate."""
    pair, others = [column, len(matrix) - 1], [i for i in range(len(matrix) - 1) if i != column]
    between = matrix[np.ix_(pair, others)]
    left = matrix[np.ix_(pair, pair)] - between @ np.linalg.pinv(matrix[np.ix_(others, others)]) @ between.T
    return float(left[0, 1] / np.sqrt(left[0, 0] * left[1, 1])) if left.diagonal().min() > 1e-10 else np.nan


def _with_interval(correlations: Floats, freedom: int) -> Floats:
    """On Fisher's scale, with the variance of Bonett & Wright (2000)."""
    correlations = np.clip(correlations, -1, 1)
    margin = Z_95 * np.sqrt((1 + correlations**2 / 2) / freedom) if freedom > 0 else np.nan
    with np.errstate(divide="ignore"):
        z = np.arctanh(correlations)
    return np.column_stack([correlations, np.tanh(z - margin), np.tanh(z + margin)])
