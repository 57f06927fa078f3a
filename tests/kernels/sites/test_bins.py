import numpy as np
import pytest

import ecotui
from ecotui.kernels.sites import bins
from ecotui.kernels.sites import lattice as kernel
from ecotui.runner import single


@pytest.mark.parametrize(
    "params",
    [
        {"side": 801, "s": 399, "r": 6},  # ten bins, each of which fills several times
        {"side": 803, "height": 700, "s": 150, "r": 4.5, "q": 0.5, "boundary": "reflecting"},
        {"side": 9, "s": 1, "r": 3, "rule": "contest"},
    ],
    ids=str,
)
@pytest.mark.parametrize("threads", [1, 2])
def test_bins_change_no_number(params, threads, monkeypatch):
    counts = []

    def new_bins(*arguments):
        made = bins.new_bins(*arguments)
        counts.append(0 if made is None else made.filled.size)
        return made

    monkeypatch.setattr(kernel, "new_bins", new_bins)
    monkeypatch.setattr(single, "choose_threads", lambda *_: threads)
    plain = ecotui.run("lattice", steps=4, seed=1, **params)
    assert not any(counts)
    monkeypatch.setattr(bins, "LEAST_REACH_BYTES", 0)
    binned = ecotui.run("lattice", steps=4, seed=1, **params)
    assert counts[-1] and plain.density[-1] > 0
    np.testing.assert_equal((binned.density, binned.snapshots), (plain.density, plain.snapshots))
