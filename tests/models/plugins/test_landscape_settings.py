"""The settings of a landscape in a user's model: those that it ignores, and those that depend on each other."""

import warnings

import numpy as np
import pytest

import ecotui
from ecotui.runner.live.setup import setup_of_name
from tests.models.plugins import test_landscape_models as page
from tests.support import assert_refused, cli, forget_plugins, succeeds, write_config

NAME, QUALITY = page.NAME, "self.landscape.quality"
NO_QUALITY = QUALITY, "1"
NO_FOUNDERS = "self.landscape.founders(rng)", "np.ones(self.landscape.shape, int)"
NO_DISPERSAL = "self.landscape.disperse(born, rng)", "born"
NUMPY = "import ecotui", "import numpy as np\nimport ecotui"
SMALL = "side=12", "steps=3"
WORDS = "seems to have no effect"


def drift(*changes):
    forget_plugins()  # or the earlier text of the file would run
    return page.drift(*changes)


def warned(*arguments):
    """The settings that a run warns of."""
    result = cli("run", *arguments, *SMALL)
    assert result.returncode == 0, result.stderr
    return [line.split()[1] for line in result.stderr.splitlines() if WORDS in line]


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        (NO_QUALITY, "cover=0.5"),
        (NO_QUALITY, "habitat=map.npy"),
        (NO_FOUNDERS, "start=centre"),
        (NO_FOUNDERS, "start=map.npy"),
        (NO_FOUNDERS, "start=uniform,edge"),
        (NO_FOUNDERS, "initial=2"),
        (NO_DISPERSAL, "kernel=gaussian"),
        (NO_DISPERSAL, "s=1,2"),
    ],
)
def test_a_setting_that_is_ignored_is_named(change, setting):
    np.save("map.npy", np.full((12, 12), 0.5))
    assert warned(drift(NUMPY, change), setting) == [setting.partition("=")[0]]
    assert warned(drift(NUMPY, change)) == []
    assert warned(drift(), setting) == []


def test_a_default_of_the_class_can_be_ignored_too():
    assert warned(drift(NO_QUALITY, (NAME, NAME + "\n    cover = 0.5"))) == ["cover"]
    assert warned(drift((NAME, NAME + "\n    cover = 0.5"))) == []


def test_a_setting_may_be_read_by_name():
    assert warned(drift((QUALITY, "self.landscape.cover")), "cover=0.5") == []
    assert warned(drift((QUALITY, "self.cover")), "cover=0.5") == []


def test_a_swept_parameter_may_decide_what_is_read():
    model = drift((NAME, NAME + "\n    fussy: bool = False"), (QUALITY, f"({QUALITY} if self.fussy else 1)"))
    assert warned(model, "cover=0.5") == ["cover"]
    assert warned(model, "cover=0.5", "fussy=false,true") == []


def test_python_and_the_live_view_warn_too():
    model = drift(NO_QUALITY)
    with pytest.warns(Warning, match=f"cover {WORDS}, since drift does not read self.landscape.quality"):
        ecotui.run(model, cover=0.5, side=12, steps=3)
    assert WORDS in repr(setup_of_name(model, ["cover=0.5", *SMALL]))
    with warnings.catch_warnings(action="error"):
        ecotui.run(drift(), cover=0.5, side=12, steps=3)


def test_a_model_that_fails_gets_no_such_warning():
    result = cli("run", drift((QUALITY, "1 / 0")), "cover=0.5", *SMALL)
    assert "ZeroDivisionError" in result.stderr and WORDS not in result.stderr


def test_cases_need_not_fit_each_other():
    cases = [{"kernel": "square", "s": 1}, {"kernel": "gaussian", "s": 0.5}]
    config = {"model": drift(), "seed": 1, "params": {"side": 12, "steps": 3}, "cases": cases}
    succeeds("sweep", write_config(config), "-j", 1, "-o", "cases.h5")
    alone = ecotui.run("drift", seed=1, side=12, steps=3, **cases[1])
    assert ecotui.open("cases.h5").runs["mean"][1] == alone.summaries["mean"]


def test_a_combination_that_is_in_the_sweep_is_still_refused():
    assert_refused(cli("run", drift(), "s=1,0.5", *SMALL), "at s=0.5", "whole number")


@pytest.mark.parametrize(
    ("defaults", "entry", "is_whole"),
    [
        ({}, "s", True),
        ({"kernel": "gaussian"}, "s", False),
        ({"kernel": ["square", "gaussian"], "s": [1, 1]}, "s.0", True),
        ({"kernel": ["square", "gaussian"], "s": [1, 1]}, "s.1", False),
    ],
)
def test_a_sample_of_s_is_whole_only_under_the_square_kernel(defaults, entry, is_whole):
    model = drift((NAME, f"{NAME}\n    landscape_defaults = {defaults}"), ("(born, rng)", "(born, rng, species=0)"))
    sample = {"method": "sobol", "count": 8, entry: {"low": 1, "high": 3}}
    config = {"model": model, "seed": 1, "params": {"side": 12, "steps": 1}, "sample": sample}
    succeeds("sweep", write_config(config), "-j", 1, "-o", "sample.h5")
    assert (ecotui.open("sample.h5").runs[entry] % 1 == 0).all() == is_whole
