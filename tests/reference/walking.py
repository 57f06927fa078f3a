"""A walker as the docs define it, one step at a time, with NumPy's own generator."""

import numpy as np


def choices(resistance, boundary, row, column):
    """The four neighbours, with None for one off the map, and their weights. NaN is a barrier."""
    rows, columns = resistance.shape
    places, weights = [], []
    for y, x in [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]:
        if boundary == "torus":
            y, x = y % rows, x % columns
        if 0 <= y < rows and 0 <= x < columns:
            places.append((y, x))
            weights.append(1 / resistance[y, x])
        else:
            places.append(None)
            weights.append(1 / resistance[row, column] if boundary == "absorbing" else 0)
    return places, np.nan_to_num(weights)


def walk(rng, resistance, habitat, boundary, settling, step_death, place):
    """The site on which it settles or None, and the sites on which its steps ended."""
    path = []
    while True:
        places, weights = choices(resistance, boundary, *place)
        if not weights.any() or rng.random() < step_death:
            return None, path
        place = places[np.searchsorted(np.cumsum(weights), rng.random() * weights.sum(), side="right")]
        if place is None:
            return None, path
        path.append(place)
        if habitat[place] and rng.random() < settling:
            return place, path


def expected(resistance, habitat, boundary, settling, step_death):
    """Dense matrices [to, from] of the chance of settling, and of the mean visits."""
    steps = np.zeros((*resistance.shape, *resistance.shape))
    for origin in np.ndindex(resistance.shape):
        places, weights = choices(resistance, boundary, *origin)
        for place, weight in zip(places, weights, strict=True):
            if place is not None and weight:
                steps[place + origin] += (1 - step_death) * weight / weights.sum()
    steps, settles = steps.reshape(resistance.size, -1), settling * np.ravel(habitat)
    visits = np.linalg.solve(np.eye(resistance.size) - steps * (1 - settles), steps)
    return settles[:, None] * visits, visits
