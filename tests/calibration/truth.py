"""Priors, and data whose true parameters are known."""

import numpy as np

import ecotui
from ecotui.analysis.calibration.calibration import Study
from ecotui.analysis.calibration.posterior import interval
from ecotui.analysis.calibration.training import feature_rows
from ecotui.api.calibrating.question import ask
from ecotui.inputs.hints import NO_HINTS
from ecotui.inputs.observations.reading import Naming

SIGMA = 0.1127
SPREAD = {"rule": "contest", "kernel": "gaussian", "boundary": "absorbing", "start": "centre", "start_size": 3}
SMALL_SPREAD = SPREAD | {"side": 24, "steps": 4}


def prior(model, params, count, method="sobol", record=None, **ranges):
    """A pair is a range, and anything else stands as it is."""
    specs = {
        name.replace("__", "."): {"low": spec[0], "high": spec[1]} if isinstance(spec, tuple) else spec
        for name, spec in ranges.items()
    }
    config = {"model": model, "seed": 1, "params": params, "sample": {"method": method, "count": count, **specs}}
    return config | ({"record": record} if record else {})


def growth_prior(count=512, steps=12, method="sobol", **more):
    return prior("projection", {"sigma": SIGMA, "initial": 44, "steps": steps}, count, method, mu=(-0.2, 0.2), **more)


def random_walk(mu, steps=12, seed=0, sigma=SIGMA):
    """From 44, without any of ecotui's code."""
    changes = np.random.default_rng(seed).normal(mu, sigma, steps)
    return 44 * np.exp(np.append(0, np.cumsum(changes)))


def study_of(archive, *tables, maps=(), series=(), detection=None, error=None):
    options = {"start": 0, "step": None, "detection": detection, "error": error, "species": None, "seed": 1}
    question = ask(tables, maps, Naming(series), NO_HINTS, **options)
    return Study(archive, question.observations, question.observers, question.species, question.seed)


def features_of(study, values):
    """`values` are counts or, for each date, a value for each plot in the order of the sites."""
    [evidence] = study.evidence
    if isinstance(values, list):
        return feature_rows([evidence.features(np.float32(each).reshape(-1, 1) for each in values)])
    return feature_rows([evidence.features(values[None])])


def draws_for(study, values):
    training = study.training
    return training.whole_table.draws(training.learner.summarise(features_of(study, values))).shares


def coverage_and_widths(study, truths, data_sets):
    """For each parameter, how often the interval held the truth, and its median share of the prior."""
    ends = np.array([interval(draws_for(study, values)) for values in data_sets])
    low, high = (
        np.column_stack([each.numbers(ends[:, end, place]) for place, each in enumerate(study.prior.unknowns)])
        for end in (0, 2)
    )
    return ((low <= truths) & (truths <= high)).mean(axis=0), np.median(ends[:, 2] - ends[:, 0], axis=0)


def alarms(study, data_sets):
    rows = [features_of(study, values) for values in data_sets]
    return np.array([not study.likeness(row, [""] * row.size)["fits"] for row in rows])


def swept(config, folder, name="prior.h5"):
    return ecotui.sweep(config, folder / name, workers=1)
