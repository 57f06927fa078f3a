"""How `theory` words growth when rare."""

import numpy as np
import pytest

from ecotui.commands.life_cycle_report import _with_error
from ecotui.plots.builders.of_analyses import growth_figures


@pytest.mark.parametrize(("error", "text"), [(1e-6, "1.0501"), (3e-4, "1.0501 ± 0.0003"), (0.02, "1.05 ± 0.02")])
def test_an_error_is_shown_only_if_it_matters(error, text):
    assert _with_error(1.050123, error) == text


def test_the_map_does_not_claim_growth():
    titles = [picture.title for picture in growth_figures({"density": np.eye(2), "prey": np.eye(2)}, None)]
    assert titles == ["where a rare population gathers", "where a rare population of prey gathers"]
