"""The exact Markov chain on the total population of a one-species, well-mixed model.

Nothing is ever subtracted, so probabilities of 1e-200 and times of 1e200 keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.models.sites.broods import brood_pmf
from ecotui.models.sites.rules import rule_of
from ecotui.models.sites.well_mixed import WellMixed

MOST_STATES = 2000
MOST_OPERATIONS = 4e11


class Extinction(NamedTuple):
    mean_time: float  # infinite if the population cannot die out, or outlasts 1e308 steps
    quasi_stationary: Floats | None  # by total population, from 0


def extinction(model: WellMixed) -> Extinction:
    matrix = transitions(model)
    time = float(mean_times(matrix)[round(model.by_species("initial")[0] * model.sites)])
    values, vectors = linalg.eig(matrix[1:, 1:].T)
    leading = np.abs(vectors[:, values.real.argmax()].real)
    return Extinction(time, np.append(0, leading / leading.sum()) if values.real.max() > 1e-9 else None)


def transitions(model: WellMixed) -> Floats:
    """[m, m′]. The last state also takes larger totals, whose chance is below 1e-18 even if every site breeds."""
    rule, n, [q] = rule_of(model.rule), model.sites, model.by_species("q")
    if len(rule.species) > 1 or rule.per_capita[0]:
        raise InputError("the exact chain needs one species, and a rule that is not per capita")
    means = model.rule_array()[0, 0, :, 0]
    largest, rounded = n * means.max(), bool(q < 1 or (means % 1).any())
    size = (
        max(math.ceil(largest + rounded * (9 * math.sqrt(largest) + 25)), round(model.by_species("initial")[0] * n)) + 1
    )
    broods = sorted(set(means.tolist()) - {0})
    # Where all broods are alike, counting the sites that breed is enough, and far cheaper.
    width = n + 1 if len(broods) <= 1 else size
    if (
        size > MOST_STATES
        or 2 * n * size * width * (size + width) * (len(broods) + 1) > MOST_OPERATIONS
        or n * size**2 > 1e9
    ):
        raise InputError(
            f"the exact chain is limited to {MOST_STATES:,} states and a few hundred sites; this has {size:,} and {n:,}"
        )
    adding = {brood: _adding(*brood_pmf(brood, q), size) for brood in broods}
    by_class = {0.0: np.eye(width)} | (adding if len(broods) > 1 else {brood: np.eye(width, k=1) for brood in broods})

    total, rest = np.indices((size, size))
    here = np.maximum(total - rest, 0)
    masks = {brood: (means[np.minimum(here, means.size - 1)] == brood) & (rest <= total) for brood in by_class}
    outcome = np.array([by_class[means[min(m, means.size - 1)]][0] for m in range(size)])  # of m on one site
    for sites in range(2, n + 1):
        share = _first_site(sites, model.gamma_shape(), size)
        outcome = np.asarray(sum((share * masks[brood]) @ outcome @ shift for brood, shift in by_class.items()))
    if len(broods) > 1:
        return outcome
    offspring = np.eye(width, size)
    for breeding in range(1, width):
        offspring[breeding] = offspring[breeding - 1] @ adding[broods[0]] if broods else offspring[0]
    return np.asarray(outcome @ offspring)


def _adding(least: int, pmf: Floats, size: int) -> Floats:
    """The matrix that adds one brood to a total."""
    matrix, rows = np.zeros((size, size)), np.arange(size)
    for brood, chance in enumerate(pmf, least):
        matrix[rows, np.minimum(rows + brood, size - 1)] += chance
    return matrix


def _first_site(sites: int, shape: float, size: int) -> Floats:
    """[m, rest]: the chance that all but `rest` of m individuals land on the first site."""

    def log_weight(count: float) -> Floats:
        k = np.arange(size)
        factors = np.full(size - 1, math.log(count)) if math.isinf(shape) else np.log(count + k[:-1] / shape)
        return np.asarray(np.append(0, np.cumsum(factors)) - special.gammaln(k + 1))

    logs = linalg.toeplitz(log_weight(1), np.full(size, -np.inf)) + log_weight(sites - 1) - log_weight(sites)[:, None]
    return np.asarray(np.exp(logs, where=logs > -650, out=np.zeros_like(logs)))  # subnormal numbers are slow


def mean_times(matrix: Floats) -> Floats:
    """The mean steps to reach state 0, by Grassmann, Taksar & Heyman's elimination."""
    p, cost = matrix.copy(), np.ones(len(matrix))
    with np.errstate(over="ignore", divide="ignore"):
        for k in range(len(p) - 1, 0, -1):
            leaving, visitors = p[k, :k].sum(), np.flatnonzero(p[:k, k])
            cost[k] /= leaving
            p[k, :k] /= leaving or 1
            cost[visitors] += p[visitors, k] * cost[k]
            p[:k, :k] += np.outer(p[:k, k], p[k, :k])
        cost[0] = 0
        for k in range(1, len(p)):
            reached = np.flatnonzero(p[k, :k])
            cost[k] += p[k, reached] @ cost[reached]
    return cost
