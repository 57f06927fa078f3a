"""What the report says of a coverage that is low."""

import numpy as np
import pytest
from scipy.stats import binom

from ecotui.analysis.calibration.checks import doubtful_coverage
from ecotui.analysis.calibration.verdict import _about_coverage


def checks(held_out, too_narrow=(), **coverage):
    return {"held_out": held_out, "coverage": coverage, "coverage_near_data": coverage, "too_narrow": too_narrow}


def test_89_in_100_is_doubted_and_92_is_not():
    found = checks(100, r=0.89, s=0.92)
    assert doubtful_coverage(found) == {"r": pytest.approx(binom.cdf(89, 100, 0.95))}
    assert "The interval of r may be a little narrow" in _about_coverage(found)


def test_an_interval_that_is_too_narrow_is_named_once():
    said = _about_coverage(checks(500, ["r"], r=0.89))
    assert "too narrow" in said and "a little" not in said


@pytest.mark.parametrize("count", [100, 128, 256, 500])
def test_right_intervals_are_doubted_at_most_once_in_twenty(count):
    held = np.arange(count + 1)
    is_doubted = [bool(doubtful_coverage(checks(count, r=each / count))) for each in held]
    assert 0 < binom.pmf(held, count, 0.95) @ is_doubted <= 0.05
