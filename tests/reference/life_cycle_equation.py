"""The equation of a life cycle, one site and one stage at a time. It reads the stages as a config gives them."""

import math

import numpy as np
from scipy import stats


def matrices(stages):
    """U and F."""
    names = list(stages)
    survivors, offspring = np.zeros((2, len(names), len(names)))
    for now, stage in enumerate(stages.values()):
        survivors[now, now] = stage.get("survival", 0) * (1 - sum(stage.get("becomes", {}).values()))
        for later, share in stage.get("becomes", {}).items():
            survivors[names.index(later), now] += stage["survival"] * share
        for later, number in stage.get("offspring", {}).items():
            offspring[names.index(later), now] = number
    return survivors, offspring


def net_rate(stages):
    survivors, offspring = matrices(stages)
    return max(abs(np.linalg.eigvals(offspring @ np.linalg.inv(np.eye(len(stages)) - survivors))))


def breeding(count, capacity, rate, regulation, allee):
    factor = 1.0
    if rate > 1 and regulation == "beverton-holt":
        factor = 1 / (1 + (rate - 1) * count / capacity)
    if rate > 1 and regulation == "ricker":
        factor = rate ** (-count / capacity)
    return factor * count / (count + allee) if allee else factor + 0 * count


def mean_breeding(density, own, *settings):
    """A sum over the Poisson number of others."""
    others = np.arange(int(density + 12 * math.sqrt(density)) + 60)
    return float(stats.poisson.pmf(others, density) @ breeding(own + others, *settings))


def step(counts, stages, quality, spread, capacity=20, regulation="beverton-holt", allee=0, emigration=1):
    """`spread` gives the arrivals from a field of leavers."""
    (survivors, offspring), rate = matrices(stages), net_rate(stages)
    counted = [stage.get("counted", True) for stage in stages.values()]
    staying, leaving = np.zeros((2, *counts.shape))
    for y, x in np.argwhere(quality > 0):
        here = counts[:, y, x]
        for now, stage in enumerate(stages.values()):
            g = mean_breeding(here[counted].sum(), counted[now], capacity * quality[y, x], rate, regulation, allee)
            born, alive = offspring[:, now] * g * here[now], survivors[:, now] * here[now]
            leaving[:, y, x] += emigration * born + stage.get("moving", 0) * alive
            staying[:, y, x] += (1 - emigration) * born + (1 - stage.get("moving", 0)) * alive
    counts = (staying + [spread(field) for field in leaving]) * (quality > 0)
    for y, x in np.argwhere(quality > 0) if regulation == "ceiling" else ():
        total = counts[counted, y, x].sum()
        if total > capacity * quality[y, x]:
            counts[counted, y, x] *= capacity * quality[y, x] / total
    return counts
