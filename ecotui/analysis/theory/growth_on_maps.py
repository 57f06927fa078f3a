"""Growth when rare on a map: the dominant eigenvalue of a `RareStep`, by the cheapest exact route."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse.linalg import ArpackError

from ecotui.analysis.theory.eigenvalues import cycles_of, dominant_of_stages, leading, perron_root
from ecotui.analysis.theory.offspring_kept import MOST_ERROR, MOST_SITES, Dispersal, Unsolved, not_converged
from ecotui.analysis.theory.rare_step import BySite, RareStep
from ecotui.core.arrays import Floats

MOST_UNKNOWNS = 4_000_000  # sites times stages, where they must all be solved for at once
_MOST_ROUNDS = 30
_BLOCK = 16_384  # sites whose life cycles are worked on together
_MOVING, _CENSUS = -1, -2  # nodes that are added to the graph of the stages


class Growth(NamedTuple):
    rate: float
    abundance: Floats | None  # the eigenvector summed over stages, with a peak of 1; None if it has no one shape


def growth_on_map(step: RareStep, dispersal: Dispersal) -> Growth:
    """Raises Unsolved. Each set of stages that lead to each other has a rate of its own, and the highest counts."""
    found = Growth(0.0, None)
    best = step.at_best(moves=True) + step.at_best(moves=False)
    for stages in cycles_of(best):
        if perron_root(best[np.ix_(stages, stages)]) > found.rate:
            found = max(found, _of_one_cycle(step.among(stages), dispersal), key=lambda growth: growth.rate)
    return found


def _of_one_cycle(step: RareStep, dispersal: Dispersal) -> Growth:
    if not step.arriving_stages():
        return Growth(_at_the_best_site(step), None)
    if len(step.flows) == len(step.kept) == 1:  # as under a rule
        [flow], [kept] = step.flows, step.kept
        weights = flow.factor * kept
        if isinstance(weights, np.ndarray):
            share, arrivals = dispersal.retained(weights)
        else:
            share, arrivals = dispersal.retained(None)
            share *= weights
        return Growth(flow.matrix.item() * share, _peaking_at_one(arrivals, kept))
    if not step.fields():
        return _on_even_habitat(step, dispersal, None)
    liveable = step.liveable(dispersal.shape)
    if step.is_even(liveable):
        return _on_even_habitat(step.at_sites(np.flatnonzero(liveable)[:1]), dispersal, liveable.astype(float))
    if dispersal.is_symmetric and (mixture := _mixture_of_movers(step)) is not None:
        return _by_generations(step, dispersal, mixture)
    return _all_at_once(step, dispersal)


def _peaking_at_one(arrivals: Floats | None, weights: Any = 1.0) -> Floats | None:
    if arrivals is None or np.ptp(abundance := arrivals * weights) <= 1e-9 * abundance.max():
        return None  # an even population has no peak
    return np.asarray(abundance / abundance.max())


def _at_the_best_site(step: RareStep) -> float:
    """Where nothing moves, each site is a population of its own."""
    fields = step.fields()
    kinds = np.unique([field.ravel() for field in fields], axis=1, return_index=True)[1] if fields else np.zeros(1, int)
    rate = 0.0
    for sites in np.array_split(kinds, math.ceil(kinds.size * len(step.kept) / _BLOCK)):
        here = step.at_sites(sites)
        matrices = np.zeros((sites.size, len(step.kept), len(step.kept)))
        for flow in here.flows:
            matrices += np.reshape(flow.factor, (-1, 1, 1)) * flow.matrix
        for stage, share in enumerate(here.kept):
            matrices[:, stage] *= np.reshape(share, (-1, 1))
        rate = max(rate, float(np.abs(np.linalg.eigvals(matrices)).max(initial=0)))
    return rate


def _on_even_habitat(step: RareStep, dispersal: Dispersal, liveable: Floats | None) -> Growth:
    """Where all habitat is alike, every stage has the same pattern, and each move keeps the same share on it."""
    share, arrivals = dispersal.retained(liveable)
    rate = perron_root(step.at_best(moves=False) + share * step.at_best(moves=True))
    return Growth(rate, _peaking_at_one(arrivals, 1.0 if liveable is None else liveable))


def _mixture_of_movers(step: RareStep) -> Floats | None:
    """The shares of the stages among those that move, if they are the same wherever the movers come from."""
    moving = np.hstack([flow.matrix for flow in step.flows if flow.moves])
    mixture = moving.sum(axis=1) / moving.sum()
    return mixture if np.allclose(moving, np.outer(mixture, moving.sum(axis=0)), rtol=1e-12, atol=0) else None


def _by_generations(step: RareStep, dispersal: Dispersal, mixture: Floats) -> Growth:
    """At the true rate, the movers that an arrival goes on to yield, discounted by that rate, just replace it.

    That is the problem of a rule, with those yields as the quality. Each round solves it, and then finds the rate
    that would be right for the pattern just found. For a symmetric kernel this converges quadratically, from below.
    """
    sites = np.flatnonzero(step.liveable(dispersal.shape))
    blocks = [step.at_sites(block) for block in np.array_split(sites, math.ceil(sites.size / _BLOCK))]
    sizes = [block.fields()[0].size for block in blocks]

    def yields(rate: float, of: int = _MOVING) -> Floats | None:
        parts = [_yield_of_an_arrival(block, mixture, rate, of) for block in blocks]
        if any(part is None for part in parts):
            return None
        return np.concatenate(
            [np.broadcast_to(np.asarray(part), size) for part, size in zip(parts, sizes, strict=True)]
        )

    def on_the_map(values: Floats | None) -> Floats:
        assert values is not None
        field = np.zeros(dispersal.shape)
        field.ravel()[sites] = values
        return field

    highest = rate = 1.001 * perron_root(step.at_best(moves=True) + step.at_best(moves=False))
    for _ in range(_MOST_ROUNDS):
        weights = on_the_map(yields(rate))
        if not weights.any():
            return Growth(_at_the_best_site(_staying(step)), None)
        share, arrivals = dispersal.retained(weights / weights.max())
        if not share or arrivals is None:  # no mover returns, or none leaves its site, or the yields are even
            return _all_at_once(step, dispersal) if share else Growth(_at_the_best_site(_staying(step)), None)
        squares = (arrivals**2 / dispersal.balance).take(sites)
        needed = (weights.take(sites) @ squares) / (share * weights.max())

        def shortfall(trial: float, squares: Floats = squares, needed: float = needed) -> float:
            found = yields(trial)
            return -1.0 if found is None else float(needed / (found @ squares) - 1)

        lowest = rate
        while shortfall(lowest) > 0:
            lowest /= 1.5
        # The small addition keeps it above the rate of any one site, where the yields are infinite.
        earlier, rate = rate, brentq(shortfall, lowest, highest, xtol=1e-300, rtol=1e-12) * (1 + 1e-11)
        if abs(rate - earlier) <= MOST_ERROR / 10 * rate:
            return Growth(rate, _peaking_at_one(arrivals, on_the_map(yields(earlier, _CENSUS))))
    raise not_converged()


def _staying(step: RareStep) -> RareStep:
    return step._replace(flows=tuple(flow for flow in step.flows if not flow.moves))


def _yield_of_an_arrival(step: RareStep, mixture: Floats, rate: float, of: int) -> BySite | None:
    """The movers, or the individuals at a census, that come of one arrival. Each step of delay divides by `rate`.

    Stages are taken out of the life cycle's graph one by one, and the paths through them become direct links
    (Caswell 2001). Returns None if those that stay at some site grow faster than `rate` by themselves.
    """
    links: dict[tuple[int, int], BySite] = {}  # by (to, from)

    def add(target: int, source: int, weight: BySite) -> None:
        links[target, source] = links.get((target, source), 0.0) + weight

    for stage, share in enumerate(step.kept):
        if mixture[stage]:
            add(stage, _MOVING, mixture[stage] * share)
        if of == _CENSUS:
            add(_CENSUS, stage, 1.0)
    for flow in step.flows:
        for target, source in np.argwhere(flow.matrix).tolist():
            weight = flow.matrix[target, source] / rate * flow.factor
            if flow.moves:
                add(_MOVING, source, weight)
            else:
                add(target, source, weight * step.kept[target])
    for stage in range(len(step.kept)):
        leaves = 1 - links.pop((stage, stage), 0.0)
        if np.min(leaves) <= 0:
            return None
        entering = {source: links.pop((target, source)) for target, source in list(links) if target == stage}
        leaving = {target: links.pop((target, source)) / leaves for target, source in list(links) if source == stage}
        for target, onward in leaving.items():
            for source, inward in entering.items():
                add(target, source, onward * inward)
    return links.get((of, _MOVING), 0.0)


def _all_at_once(step: RareStep, dispersal: Dispersal) -> Growth:
    """Every stage at every site. The error is the residual over the overlap of the left and right eigenvectors."""
    liveable = step.liveable(dispersal.shape)
    sites, stages = np.flatnonzero(liveable), len(step.kept)
    if stages * sites.size > MOST_UNKNOWNS or stages * liveable.size > MOST_SITES:
        raise Unsolved(
            f"where several stages move over an uneven habitat, or the kernel leans, the eigenvalue is limited to "
            f"{MOST_UNKNOWNS:,} sites of habitat times stages, and {MOST_SITES:,} of any kind; use larger sites"
        )
    balanced = dispersal.balanced()
    if balanced.stays is not None:  # no mover that leaves its site ever has descendants there
        flows = [flow._replace(matrix=flow.matrix * balanced.stays) if flow.moves else flow for flow in step.flows]
        return Growth(_at_the_best_site(step._replace(flows=tuple(flows))), None)

    def on_the_map(vector: Floats) -> NDArray[Any]:
        counts = np.zeros((stages, liveable.size))
        counts[:, sites] = vector.reshape(stages, -1)
        return counts.reshape(stages, *liveable.shape)

    def forwards(vector: Floats) -> Floats:
        return step.applied(on_the_map(vector), balanced.spread).reshape(stages, -1).take(sites, axis=1).ravel()

    def backwards(vector: Floats) -> Floats:
        earlier = step.applied_backwards(on_the_map(vector), balanced.gather)
        return earlier.reshape(stages, -1).take(sites, axis=1).ravel()

    best = step.at_best(moves=True) + step.at_best(moves=False)
    highest, stable = leading(best)
    values = leading(best.T)[1]
    # Weighting each stage by √(value/abundance) brings the matrix nearer to a symmetric one.
    weights = np.repeat(np.sqrt(values / stable), sites.size)
    guess = np.repeat(np.sqrt(values * stable), sites.size)
    try:
        right = dominant_of_stages(lambda vector: weights * forwards(vector / weights), guess, highest)
        left = dominant_of_stages(
            lambda vector: backwards(weights * vector) / weights, right.vector + 1e-3 * guess / guess.size, right.value
        )
    except ArpackError:
        raise not_converged() from None
    most = MOST_ERROR * right.value
    if not (right.residual <= most * (left.vector @ right.vector) and abs(left.value - right.value) <= most):
        raise not_converged()
    abundance = on_the_map(right.vector / weights).sum(axis=0)
    return Growth(right.value, _peaking_at_one(balanced.restored(abundance)) if right.value else None)
