"""The frame counter and the legend, which share a row where both fit."""

import numpy as np
import pytest

import ecotui
from ecotui.plots.renderers.canvas import Look
from ecotui.tui.archive.selection import View
from ecotui.tui.panes.frame_drawer import FrameDrawer, Options


@pytest.mark.parametrize("model", ["lattice", "integrodifference"])
@pytest.mark.parametrize("height", [6, 12, 30])
def test_both_are_whole_and_apart_at_any_width(model, height):
    np.save("wood.npy", np.random.default_rng(1).random((121, 121)))
    params = {"habitat": "wood.npy", "r": 12, "steps": 11}
    config = {"model": model, "seed": 1, "params": params, "record": {"snapshots": {"every": 1}}}
    drawer, shared = FrameDrawer(Look(), notice=None), set()
    with ecotui.sweep(config, "a.h5", workers=1) as archive:
        for width in range(60, 96):
            *_, above, last = str(drawer.paint(View(archive), Options(), width, height).canvas).splitlines()
            _, counter, after = last.partition("● 12/12")
            assert counter and (after.startswith("  ") or not after), last
            legend = (after or above).strip()
            assert legend[0].isdigit() and legend.endswith("blocks  █ habitat"), legend
            shared.add(bool(after))
        assert shared == {True, False}
        narrow = str(drawer.paint(View(archive), Options(), 36, height).canvas).splitlines()[-2]
        assert narrow.endswith(("occupied", "per site", "blocks")), narrow
