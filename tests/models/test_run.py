"""Every model's state can be saved, restored and advanced."""

import dataclasses
import io

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.record import Record
from ecotui.models.parameters import build
from ecotui.models.registry import model_class
from ecotui.models.run import Run
from ecotui.models.state import Halt, Recorder
from ecotui.models.stream import Stream
from tests.models.test_seeds import CASES


def through_a_file(saved):
    file = io.BytesIO()
    np.savez(file, **saved)
    file.seek(0)
    return dict(np.load(file, allow_pickle=False))


def recorder_for(model, frames, threads=1):
    def keep(kind, _, frame):
        frames.setdefault(kind.name, []).append(frame.copy())

    record = Record(tail=10, snapshots={"every": 3, "start": 0})
    return Recorder(record.tail_samples(model.clock()), model.snapshot_samples(record), keep, lambda _: None, threads)


def assert_it_resumes_anywhere(name, params):
    config = check_config({"model": name, "params": params})  # which reads and holds any map
    model, frames = build(config.model, config.params), {}
    whole = ecotui.run(name, seed=7, tail=10, snapshots={"every": 3}, **params)
    run = Run.start(model, Stream(7, model, 0), recorder_for(model, frames))
    for samples in (1, 2, 3, 5, 11, 25):
        try:
            run.advance(min(samples, model.clock().samples))
        except Halt:
            break
        saved = through_a_file(run.save())
        run = Run.restore(model, saved, recorder_for(model, frames, threads=1 + samples % 2))
    outcome = run.finish()
    np.testing.assert_equal(outcome.series, list(whole.series.values()))
    np.testing.assert_equal(frames, whole.frames)
    np.testing.assert_equal(outcome.extinct_at, whole.summaries["extinct_at"])
    for summary, value in outcome.summaries.items():  # a sum taken in parts differs in its last place
        np.testing.assert_allclose(value, whole.summaries[summary], 1e-12)


@pytest.mark.parametrize("case", CASES)
def test_a_run_that_is_saved_and_restored_equals_one_that_is_not(case):
    name, params = CASES[case]
    assert_it_resumes_anywhere(name, params if "duration" in params else {"steps": 30} | params)


def test_a_state_goes_on_under_other_parameters():
    before, after = (model_class("lattice")(r=r, s=s, side=31, steps=20) for r, s in ((6, 1), (9, 4)))
    run = Run.start(before, Stream(1, before, 0), recorder_for(before, frames := {}))
    run.advance(10)
    series = Run.restore(after, run.save(), recorder_for(after, {})).finish().series[0]
    np.testing.assert_equal(series[:10], run.series[0, :10])
    assert series[10] == 9 * frames["snapshots"][-1].sum() / 31**2


def test_the_progress_of_moments_does_not_start_again_on_each_grid():
    model, fractions = model_class("moments")(duration=4), []
    recorder = dataclasses.replace(recorder_for(model, {}), progress=fractions.append)
    run = Run.start(model, Stream(1, model, 0), recorder)
    run.advance(1)
    assert run.state["level"] > 0 and fractions == sorted(fractions) and 0.5 < fractions[-1] < 1
