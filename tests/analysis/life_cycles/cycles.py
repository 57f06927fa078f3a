"""Life cycles of the kinds that people publish, and of the kinds that trouble a solver."""

import numpy as np

import ecotui


def stages_of(transitions, offspring, moving=0.0):
    """The stages a, b, c, ... of a projection matrix that is split into U and F."""
    transitions, offspring = np.array(transitions, float), np.array(offspring, float)
    names, stages = "abcdefghijklmnopqrstuvwxyz"[: len(transitions)], {}
    for now, name in enumerate(names):
        survival = float(transitions[:, now].sum())
        stages[name] = {
            "survival": survival,
            "becomes": {names[to]: float(p / survival) for to, p in enumerate(transitions[:, now]) if p and to != now},
            "offspring": {names[to]: float(count) for to, count in enumerate(offspring[:, now]) if count},
            "moving": float(np.broadcast_to(moving, len(names))[now]),
        }
    return stages


def theory(*settings, **params):
    return ecotui.theory("life-cycle", *settings, **params)


def by_stage(table):
    return np.array(list(table.values()))


PERENNIAL = [[0.2, 0], [0.3, 0.85]], [[0, 1], [0, 0]]
ANNUAL = [[0]], [[3]]
BIENNIAL = [[0, 0], [0.5, 0]], [[0, 4], [0, 0]]
# A plant that flowers once, with a bank of seeds, and whose offspring enter several stages.
WEED = (
    [[0, 0, 0, 0], [0.05, 0.1, 0, 0], [0.01, 0.3, 0.2, 0], [0, 0.02, 0.6, 0]],
    [[0, 0, 0, 150], [0, 0, 0, 12], [0, 0, 0, 1], [0, 0, 0, 0]],
)
# A mammal that lives long after it has last bred.
WITH_OLD_AGE = (
    [[0, 0, 0, 0], [0.95, 0.9, 0, 0], [0, 0.08, 0.94, 0], [0, 0, 0.05, 0.97]],
    [[0, 0.005, 0.15, 0], [0] * 4, [0] * 4, [0] * 4],
)
# A reptile that matures slowly, and declines.
DECLINING = (
    np.diag([0, 0.55, 0.6, 0.6, 0.85, 0.87]) + np.diag([0.7, 0.12, 0.15, 0.2, 0.02], -1),
    np.vstack([[0, 0, 0, 0.5, 1, 1.5], np.zeros((5, 6))]),
)
