import numpy as np
import pytest

import ecotui
from tests.calibration.truth import SMALL_SPREAD, growth_prior, prior, swept


@pytest.fixture(scope="session")
def growth(tmp_path_factory):
    """The path of a sample of random walks. Read it only."""
    with swept(growth_prior(), tmp_path_factory.mktemp("growth")) as archive:
        return archive.path


@pytest.fixture(scope="session")
def spread(tmp_path_factory):
    """The path of a sample of small invasions, with snapshots at the times 2 and 4. Read it only."""
    config = prior("lattice", SMALL_SPREAD, 512, record={"snapshots": {"at": [2, 4]}}, r=(1.5, 6), s=(0.5, 3))
    with swept(config, tmp_path_factory.mktemp("spread")) as archive:
        return archive.path


@pytest.fixture(scope="session")
def invasion():
    """One such invasion, with r = 3 and s = 1.5."""
    return ecotui.run("lattice", **SMALL_SPREAD, r=3, s=1.5, seed=7, snapshots={"every": 1})


@pytest.fixture
def found(invasion):
    return np.array(invasion.snapshots[4], float)
