"""The example in docs/new-model.md, and the template, used as a reader would use them."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import ecotui
from ecotui.models.registry import model_class
from tests.support import ROOT, succeeds
from tests.tui.driving import synchronous, using

PAGE = (ROOT / "docs/new-model.md").read_text()


def save_example():
    Path("spirals.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])


def test_the_pages_commands_run():
    save_example()
    shown = "".join(
        succeeds(*line.split()[1:]) for line in re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()
    )
    assert "Share of hosts that leave" in shown and "host_dispersal=1 t=1000" in shown
    chaotic, spiralling = ecotui.open("spirals.h5").runs["moran"]
    assert chaotic < spiralling


def spiral_cores(frames):
    """Where the phase of the local cycle turns once round a square of four patches."""
    before, now, after = frames
    phase = np.arctan2(after - before, now - now.mean())
    corners = [phase[:-1, :-1], phase[:-1, 1:], phase[1:, 1:], phase[1:, :-1]]
    turn = sum(np.angle(np.exp(1j * (b - a))) for a, b in zip(corners, corners[1:] + corners[:1], strict=True))
    return np.abs(turn) > np.pi


def test_it_persists_as_spirals_where_one_patch_does_not(monkeypatch):
    save_example()
    monkeypatch.setenv("ECOTUI_PLUGINS", "spirals.py")
    assert model_class("spirals").name == "spirals"

    def share_of_cores_that_stay(host_dispersal):
        run = ecotui.run("spirals", seed=1, host_dispersal=host_dispersal, snapshots={"last": 103})
        assert run.series["parasitoids"][-100:].min() > 0.1
        earlier, later = spiral_cores(run.snapshots[:3]), spiral_cores(run.snapshots[-3:])
        near = uniform_filter(earlier.astype(float), 5) > 0.01
        return near[later].mean() / near.mean()  # 1 if they lie anywhere

    assert share_of_cores_that_stay(1.0) > 3 > share_of_cores_that_stay(0.2)
    assert ecotui.run("spirals", seed=1, side=1).series["parasitoids"][-1] < 1e-9


@pytest.mark.slow
@synchronous
async def test_the_template_runs_replays_and_launches_in_the_app(monkeypatch):
    succeeds("new", "--plugin", "my-model", "-o", "mine.py")
    succeeds("run", "my-model", "side=12", "steps=30", "stats.every=5", "-o", "a.h5", "--plugin", "mine.py")
    async with using("a.h5") as user:
        await user.press("4")
        assert "frame: moran" in user.text()
        await user.press("r")
        assert "needs --plugin" in user.notices()
        monkeypatch.setenv("ECOTUI_PLUGINS", str(Path("mine.py").absolute()))
        await user.press("r")
        assert "It matches the stored results" in user.notices()
        await user.press("n")
        assert "Chance of colonisation" in user.text()
        await user.enter("0.3,0.9")
        await user.until(lambda: "done 2" in user.text())
