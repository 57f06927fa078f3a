"""A life cycle that follows each individual, with NumPy's own generator. Many replicates run side by side."""

import numpy as np


def steps_of(rng, count, kernel, s, degrees):
    """[individual, down or across]."""
    if isinstance(kernel, dict):
        weights = np.array(kernel["weights"], float)
        places = rng.choice(weights.size, count, p=weights.ravel() / weights.sum())
        return np.column_stack(np.unravel_index(places, weights.shape)) - np.array(weights.shape) // 2
    if kernel == "square":
        return rng.integers(-int(s), int(s) + 1, (count, 2))
    moves = s * rng.normal(size=(count, 2))
    if kernel == "student":
        moves /= np.sqrt(rng.chisquare(degrees, (count, 1)) / degrees)
    if kernel.startswith("exponential"):
        distances = rng.gamma(2 if kernel == "exponential" else 1, s, (count, 1))
        moves *= distances / np.linalg.norm(moves, axis=1, keepdims=True)
    return np.rint(moves).astype(int)


def on_the_map(places, shape, boundary):
    if boundary == "torus":
        return places % shape
    if boundary == "reflecting":
        places = places % (2 * shape)
        return np.where(places < shape, places, 2 * shape - 1 - places)
    return places


def simulate(rng, model, first_counts, habitats, years, replicates):
    """The last counts, as [replicate, stage, row, column]. `habitats` has a quality for each time from 0."""
    names, stages = list(model.stages), list(model.stages.values())
    survival, moving, counted = (
        np.array([getattr(s, key) for s in stages]) for key in ("survival", "moving", "counted")
    )
    offspring = np.array([[stage.offspring.get(name, 0) for name in names] for stage in stages], float)
    becomes = np.array([[stage.becomes.get(name, 0) for name in names] for stage in stages], float)
    becomes += np.diag(1 - becomes.sum(axis=1))
    lifetime = np.linalg.inv(np.eye(len(names)) - survival[:, None] * becomes) @ offspring
    net_rate, shape = np.abs(np.linalg.eigvals(lifetime)).max(), np.array(first_counts.shape[1:])

    # Each individual is a row: its replicate, its stage, and its site's row and column.
    everywhere = np.broadcast_to(first_counts, (replicates, *first_counts.shape))
    alive = np.repeat(np.argwhere(everywhere), everywhere[everywhere > 0], axis=0)

    def sites_of(individuals):
        return (individuals[:, 0] * shape[0] + individuals[:, 2]) * shape[1] + individuals[:, 3]

    for time, year in enumerate(years):
        stage, site = alive[:, 1], sites_of(alive)
        crowd = np.bincount(site, counted[stage])[site]
        fullness = crowd / (model.capacity * habitats[time][alive[:, 2], alive[:, 3]])
        g = np.full(len(alive), np.exp(model.environment * year - model.environment**2 / 2))
        if net_rate > 1 and model.regulation == "beverton-holt":
            g /= 1 + (net_rate - 1) * fullness
        if net_rate > 1 and model.regulation == "ricker":
            g *= net_rate**-fullness
        if model.allee:
            g *= crowd / (crowd + model.allee)

        groups, disperses = [], []
        for born in np.flatnonzero(offspring.any(axis=0)):
            young = np.repeat(alive, rng.poisson(offspring[stage, born] * g), axis=0)
            young[:, 1] = born
            groups.append(young)
            disperses.append(rng.random(len(young)) < model.emigration)
        odds = survival * np.exp(model.environment_survival * year)
        survivors = alive[rng.random(len(alive)) < (odds / (odds + 1 - survival))[stage]]
        disperses.append(rng.random(len(survivors)) < moving[survivors[:, 1]])
        borders = np.cumsum(becomes, axis=1)[:, :-1]
        survivors[:, 1] = (rng.random((len(survivors), 1)) >= borders[survivors[:, 1]]).sum(axis=1)
        alive, disperses = np.concatenate([*groups, survivors]), np.concatenate(disperses)

        alive[disperses, 2:] += steps_of(rng, disperses.sum(), model.kernel, model.s, model.degrees)
        alive[:, 2:] = on_the_map(alive[:, 2:], shape, model.boundary)
        alive = alive[((alive[:, 2:] >= 0) & (alive[:, 2:] < shape)).all(axis=1)]
        alive = alive[habitats[time + 1][alive[:, 2], alive[:, 3]] > 0]

        if model.regulation == "ceiling":
            room = np.floor(model.capacity * habitats[time + 1] + rng.random((replicates, *shape))).ravel()
            queue = rng.permutation(alive[counted[alive[:, 1]]])
            queue = queue[np.argsort(sites_of(queue), kind="stable")]
            site = sites_of(queue)
            place_in_queue = np.arange(len(queue)) - np.searchsorted(site, site)
            alive = np.concatenate([alive[~counted[alive[:, 1]]], queue[place_in_queue < room[site]]])

    flat = np.ravel_multi_index(alive.T, everywhere.shape)
    return np.bincount(flat, minlength=everywhere.size).reshape(everywhere.shape)
