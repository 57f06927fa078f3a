"""`patch-lattice` against a plain compiled loop that takes one patch and one draw at a time."""

import math
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

import ecotui
from benchmarks.measure import Measure, costs
from ecotui.kernels.samplers import binomial, log_gamma_variate, normal
from ecotui.kernels.sites.site_moments import moments
from ecotui.models.sites.patch_lattice import PatchLattice

SIDE = 101
TUTORIAL = [(r, s, 600) for r in (2, 9, 16, 24) for s in (2, 5, 50)]  # a sample of its sweep


@numba.njit(error_model="numpy")
def plain_run(state: np.ndarray, rule: np.ndarray, s: int, births: str, moves: str, steps: int) -> float:
    side, sites = round(SIDE / s), s * s
    along = np.array([s + 1.0, 2.0 * s, s + 1.0]) / (4 * s + 2)
    shares, moved, patches = np.outer(along, along).ravel(), np.empty(9), np.full((side, side), 0.5)
    x, mean, slope, variance = np.empty(1), np.empty(1), np.empty((1, 1)), np.empty((1, 1))
    gamma_births, normal_births = births == "gamma", births == "normal"
    multinomial_moves, normal_moves = moves == "multinomial", moves == "normal"
    for _ in range(steps):
        landed = np.zeros_like(patches)
        for row, column in np.ndindex(side, side):
            x[0] = patches[row, column]
            moments(rule, math.inf, x, mean, slope, variance)
            born, spread = sites * mean[0], sites * variance[0, 0]
            if gamma_births and born > 0 and spread > 0:
                born = math.exp(log_gamma_variate(state, born / spread * born)) * spread / born
            elif normal_births and spread > 0:
                born = max(0.0, born + math.sqrt(spread) * normal(state))
            if multinomial_moves:
                parts = max(1, round(born))
                size, unplaced = born / parts, 1.0
                for k in range(9):
                    count = binomial(state, parts, shares[k] / unplaced) if k < 8 else parts
                    moved[k], parts, unplaced = count * size, parts - count, unplaced - shares[k]
            else:
                for k in range(9):
                    moved[k] = math.sqrt(born * shares[k]) * normal(state) if normal_moves else 0.0
                rest = born - moved.sum()
                for k in range(9):
                    moved[k] += shares[k] * rest
            for k in range(9):
                landed[(row + k // 3 - 1) % side, (column + k % 3 - 1) % side] += moved[k]
        patches = np.maximum(landed, 0.0) / sites
    return patches.mean()


def plain(cases: list[tuple[int, int, int]], births: str, moves: str) -> int:
    state = np.random.default_rng(1).integers(2**64, size=4, dtype=np.uint64)
    for r, s, steps in cases:
        assert plain_run(state, PatchLattice(r=r).rule_array(), s, births, moves, steps) > 0
    return patch_steps(cases)


def ours(cases: list[tuple[int, int, int]], noise: str) -> int:
    for r, s, steps in cases:
        run = ecotui.run("patch-lattice", r=r, s=s, side=SIDE, steps=steps, noise=noise, seed=1, snapshots="none")
        assert run.extinct_at is None
    return patch_steps(cases)


def patch_steps(cases: list[tuple[int, int, int]]) -> int:
    return sum(steps * round(SIDE / s) ** 2 for _, s, steps in cases)


def measures() -> Iterator[Measure]:
    fast, same, cheaper = costs(
        partial(ours, TUTORIAL, "gamma"),
        partial(plain, TUTORIAL, "gamma", "multinomial"),
        partial(plain, TUTORIAL, "gamma", "normal"),
        rounds=2,
    )
    detail = f"{fast * 1e9:.0f} ns a patch"
    yield Measure("patch-lattice speed-up on the tutorial's sweep", same / fast, detail, least=3)
    yield Measure("  and over a plain loop with normal moves, as 0.1.0 had", cheaper / fast, least=3)
    ranges = [(10, 1, 20), (10, 3, 200), (10, 10, 2000)]
    for noise, moves in (("gamma", "multinomial"), ("normal", "normal"), ("none", "none")):
        fast, slow = costs(partial(ours, ranges, noise), partial(plain, ranges, noise, moves))
        detail = f"{fast * 1e9:.0f} ns a patch"
        name = f"patch-lattice speed-up at s = 1, 3 and 10, noise = {noise}"
        if noise == "normal":
            yield Measure(name, slow / fast, f"{detail}; short of 3, since released seeds fix its ten normal draws")
        else:
            yield Measure(name, slow / fast, detail, least=3)
