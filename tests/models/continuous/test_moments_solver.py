"""`moments` with a SciPy that does not show the length of its next step."""

import numpy as np
import pytest
from scipy import integrate

import ecotui
from ecotui.models.registry import model_class
from ecotui.models.run import Run
from ecotui.models.stream import Stream
from tests.models.test_run import recorder_for, through_a_file


class PublicRK45:
    """Only what SciPy documents."""

    __slots__ = ("_solver",)
    whole = integrate.RK45

    def __init__(self, *arguments, **options):
        self._solver = self.whole(*arguments, **options)

    def __getattr__(self, name):
        if name not in ("status", "t", "y", "step_size", "step", "dense_output"):
            raise AttributeError(name)
        return getattr(self._solver, name)


def test_it_is_as_accurate(monkeypatch):
    usual = ecotui.run("moments", duration=8).density
    monkeypatch.setattr(integrate, "RK45", PublicRK45)
    np.testing.assert_allclose(ecotui.run("moments", duration=8).density, usual, rtol=1e-6)  # ten steps' tolerance


@pytest.mark.parametrize("solver", [integrate.RK45, PublicRK45])
def test_it_resumes_from_any_step_to_the_same_bits(solver, monkeypatch):
    monkeypatch.setattr(integrate, "RK45", solver)
    model, saved = model_class("moments")(duration=3, spacing=0.1, extent=0.8), []
    run = Run.start(model, Stream(1, model, 0), recorder_for(model, {}))
    whole = run.finish(lambda run: saved.append(run.save()))
    assert sum("state/step_size" in state for state in saved) > 3
    for state in saved:
        resumed = Run.restore(model, through_a_file(state), recorder_for(model, {})).finish()
        np.testing.assert_equal(resumed.series, whole.series)
