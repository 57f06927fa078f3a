"""The integrodifference equation as a dense matrix, and Poisson sums."""

import numpy as np
from scipy import stats

from tests.reference.landscape import landing


def dispersal_matrix(chances, shape, boundary):
    """[to, from], for `chances[down, across]` with the parent in the middle."""
    moves = []
    for size, steps in zip(shape, chances.shape, strict=True):
        move = np.zeros((steps, size, size))
        for step, source in np.ndindex(steps, size):
            target = landing(source + step - steps // 2, size, boundary)
            if target is not None:
                move[step, target, source] = 1
        moves.append(move)
    return np.einsum("ij,iab,jcd->acbd", chances, *moves, optimize=True).reshape(np.prod(shape), -1)


def offspring(broods, densities, most=60):
    """`broods(first, second)` gives each species' offspring at a site with those counts."""
    counts = np.arange(most)
    first, second = (stats.poisson.pmf(counts, x[..., None]) for x in (*densities, 0 * densities[0])[:2])
    table = np.array([[broods(i, j) for j in counts] for i in counts], float).reshape(most, most, -1)
    return np.einsum("yxi,yxj,ijs->syx", first, second, table, optimize=True)


def iterate(broods, densities, habitat, matrices, factors):
    for factor in factors:
        born = factor * habitat * offspring(broods, densities)
        densities = np.array(
            [(k @ field.ravel()).reshape(field.shape) for k, field in zip(matrices, born, strict=True)]
        )
    return densities
