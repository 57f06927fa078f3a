"""Which of an archive's runs stand for the prior, and which of them belong together."""

from typing import NamedTuple

import numpy as np

from ecotui.analysis.calibration.prior import Prior, Range, is_discrete
from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.text import counted

LEAST_POINTS = 240
_MOST_REPEATS = 0.05  # as a share of the runs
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
