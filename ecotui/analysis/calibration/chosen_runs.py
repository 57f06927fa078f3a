"""Which of an archive's runs stand for the prior, and which of them belong together."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ecotui.analysis.calibration.prior import Prior, Range, is_discrete
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.text import counted

LEAST_POINTS = 240
_MOST_REPEATS = 0.05  # as a share of the runs
_PARTS, _PARTS_OF_A_PAIR = (2, 8, 32), 4  # into which each parameter's prior is cut
_LEAST_SHARE_DONE = 0.75  # in any part of the prior, beside the share that is done in the whole
_SIGNIFICANCE = 0.001
_SAMPLE_EXAMPLE = 'method = "sobol", count = 4096 and a range such as r = { low = 1, high = 5 }'


class ChosenRuns(NamedTuple):
    """Runs of one point share values of their parameters, so they are held out together or not at all."""

    runs: Ints
    points: Ints  # rising, from 0


def check_is_sample(design: Design) -> None:
    if design.cases is None or design.cases.sample is None:
        holds = "a grid" if design.grid else "one set of parameters"
        raise InputError(
            f"it has {'listed cases' if design.cases else holds}, and no sample to be the prior; "
            f"put the unknown parameters in a config's [sample], with {_SAMPLE_EXAMPLE}"
        )
    if design.scenarios:
        raise InputError("it has scenarios, and the data came from only one; calibrate its config with scenario=NAME")
    if not Prior(design).unknowns:
        raise InputError(f"its sample lets nothing vary; give it {_SAMPLE_EXAMPLE}")


def chosen_runs(design: Design, prior: Prior, done: Ints) -> ChosenRuns:
    """A case that repeats another has the same results, so it counts once."""
    assert design.cases is not None and design.cases.sample is not None
    runs, sample = design.without_repeats(done), design.cases.sample
    uneven = [each.name for each in prior.unknowns if isinstance(each, Range) and each.log and each.whole]
    if uneven and runs.size < (1 - _MOST_REPEATS) * done.size:
        raise InputError(
            f"many of its cases repeat one another, which would distort the logarithmic prior of {uneven[0]}; "
            "leave out log, or sample another parameter from a range of real numbers, however narrow"
        )
    if all(map(is_discrete, prior.unknowns)):  # then fresh data would share their values with some runs too
        points = np.arange(runs.size)
    else:
        cases_per_point = len(design.cases) // sample["count"]
        points = np.unique(runs // (design.runs_per_case * cases_per_point), return_inverse=True)[1]
    return ChosenRuns(runs, points)


def check_even(design: Design, prior: Prior, done: Ints, pending: Ints) -> None:
    """The runs that are done must stand for the whole prior.

    They need not: a shard may take every 16th case of a Sobol sample, and those all lie in one corner of it.
    """
    if not pending.size:
        return
    shares, tested = prior.shares(np.append(done, pending)), list[tuple[list[int], int]]()
    tested += [([place], parts) for parts in _PARTS for place in range(shares.shape[1])]
    tested += [(list(pair), _PARTS_OF_A_PAIR) for pair in combinations(range(shares.shape[1]), 2)]
    share_done, chance = done.size / len(shares), _SIGNIFICANCE / len(tested)
    for places, parts in tested:
        cells = np.minimum(shares[:, places] * parts, parts - 1).astype(np.int64) @ parts ** np.arange(len(places))
        planned = np.bincount(cells)
        finished = np.bincount(cells[: done.size], minlength=planned.size)
        # The replicates of a case are mostly done together, so they count as one.
        chances = bdtr(finished // design.replicates, -(-planned // design.replicates), share_done)
        if ((finished < _LEAST_SHARE_DONE * share_done * planned) & (chances < chance / planned.size)).any():
            names = " and ".join(prior.unknowns[place].name for place in places)
            raise InputError(
                f"only {done.size:,} of its {len(design):,} runs are done, and they leave out some values of {names}, "
                "which would distort the posterior; finish it with `ecotui sweep`"
            )


def check_enough(design: Design, prior: Prior, points: int, reason: str = "") -> None:
    """`reason` says why some of the sample's runs cannot be used, with its own mend."""
    if points >= LEAST_POINTS:
        return
    mend = "raise the sample's count; a few thousand is usual"
    if all(map(is_discrete, prior.unknowns)):
        mend = "whole and listed values repeat themselves, so raise replicates"
    elif design.runs_per_case > 1:
        mend += ", and more cases are of more use than replicates"
    raise InputError(
        f"too few runs: it has {counted(points, 'independent draw')} from the prior, and a calibration needs at least "
        f"{LEAST_POINTS}; {reason or mend}"
    )
