import os
import shutil
import signal
import subprocess
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image, ImageSequence

import ecotui
from ecotui.plots.builders.of_movies import Stretch, movie
from ecotui.plots.figure import Picture
from ecotui.plots.renderers.movie import write_movie
from ecotui.plots.request import Request
from ecotui.plots.style import Style
from tests.support import DECAY, ECOTUI, assert_refused, cli, small, succeeds, write_config, write_plugin

SMALL = ["--size", "2.5x2.5", "--dpi", "50"]


def sites_in(frames, sheet, side):
    """The lattice, read back from the middle of each site."""
    [axes] = sheet.axes
    x, y = axes.transData.transform(np.column_stack([np.arange(side)] * 2)).T
    return [np.asarray(frame)[np.ix_((len(frame) - y).astype(int), x.astype(int))] < 128 for frame in frames]


def greys(path):
    with Image.open(path) as gif:
        return [np.asarray(frame.convert("L")) for frame in ImageSequence.Iterator(gif)]


def data_of(archive, runs, stretch=None, **options):
    with movie(Request(archive, np.array(runs), **options), stretch, lambda *_: None) as made:
        return list(made.frames(lambda *_: None))


def test_a_gif_shows_the_very_sites_of_a_stretch_that_was_not_stored():
    archive = ecotui.sweep(small(replicates=2), "a.h5")
    sheet = ecotui.plot(archive, where="run=3", time=(5, 17, 3), output="a.gif", fps=4, dpi=50)
    again = ecotui.run("lattice", side=15, steps=30, r=6, seed=1, replicate=1, snapshots={"every": 1})
    np.testing.assert_equal(sites_in(greys("a.gif"), sheet, 15), again.snapshots[5:18:3])
    assert sheet.axes[0].get_title("left") == "lattice  r=6 replicate=1 t=17"
    with Image.open("a.gif") as gif:
        assert (gif.info["duration"], gif.info["loop"]) == (250, 0)


def test_stored_frames_need_no_replay_and_a_false_replay_makes_no_movie(sample):
    with h5py.File(shutil.copy(sample, "a.h5"), "a") as file:
        file["density"][9, 7] += 1
    plot = ["plot", "a.h5", "snapshot", "-w", "run=9", *SMALL, "-o"]
    assert "7 frames from time 0 to 60, as stored" in cli(*plot, "a.gif").stderr
    assert "3 frames from time 20 to 60, as stored" in cli(*plot, "a.gif", "--time", "20::20").stderr
    result = cli(*plot, "b.gif", "--time", "0:9")
    assert result.returncode == 1 and "cannot repeat" in result.stderr and "0:60:10 is stored" in result.stderr
    assert sorted(os.listdir()) == ["a.gif", "a.h5"]


def test_by_default_a_run_that_kept_its_last_moments_is_replayed():
    archive = ecotui.sweep(small(params={"side": 9, "steps": 300}), "a.h5")
    assert [panel.title[-5:] for [panel] in data_of(archive, [0])] == [f"t={time}" for time in range(101, 301)]


def test_runs_of_different_lengths_play_side_by_side():
    archive = ecotui.sweep(small(params={"side": 9}, sweep={"steps": [2, 4]}), "a.h5")
    frames = data_of(archive, [0, 1], Stretch())
    assert [[panel.title[-1] for panel in panels] for panels in frames] == [
        [*pair] for pair in ["00", "11", "22", "23", "24"]
    ]


@pytest.mark.parametrize(
    ("model", "params", "value"),
    [
        ("metapopulation", {"topology": "ring", "side": 8, "steps": 5}, None),
        ("metapopulation", {"topology": "torus", "side": 4, "steps": 5}, None),
        ("points", {"dim": 2, "length": 2, "duration": 0.5, "interval": 0.1}, None),
        ("points", {"duration": 0.5, "interval": 0.1}, "g"),
    ],
)
def test_scales_hold_still_and_reach_every_frame(model, params, value):
    archive = ecotui.sweep({"model": model, "seed": 1, "params": params}, "a.h5")
    shown = [panel for [panel] in data_of(archive, [0], Stretch(), value=value)]
    if model == "points":
        [(low, high)], values = {chart.y.limits for chart in shown}, [chart.layers[0].y for chart in shown]
    else:
        [(low, high)], values = {picture.span for picture in shown}, [picture.values for picture in shown]
    assert all(low <= np.nanmin(frame) and np.nanmax(frame) <= high for frame in values)
    succeeds("plot", "a.h5", "-o", "a.gif", "--time", ":", *SMALL, *(["--value", value] if value else []))
    assert len({frame.tobytes() for frame in greys("a.gif")}) == 6


def test_a_users_own_model_makes_a_movie():
    succeeds("--plugin", write_plugin(), "sweep", write_config(DECAY), "-o", "a.h5", "-j", 1)
    plot = ["plot", "a.h5", "-w", "run=0", "-o", "a.gif", *SMALL, "--time"]
    assert_refused(cli(*plot, "0:3"), "--plugin")
    assert "as stored" in cli(*plot, "17:").stderr
    assert "replayed" in cli("--plugin", "decay.py", *plot, "0:3").stderr


def test_more_frames_take_no_more_memory():
    def peak(count):
        rng = np.random.default_rng(1)

        def frames():
            for time in range(count):
                if time == 2:  # the sheet is made
                    tracemalloc.start()
                yield [Picture(f"t={time}", rng.integers(0, 2, (150, 150), np.uint8))]

        with open("a.gif", "wb") as file:
            write_movie(frames(), file, ".gif", 10, Style((2.5, 2.5), 80))
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(44) - peak(4) < 40 * 150**2 / 2  # half of what keeping the lattices alone would take


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("series", "only the snapshot"),
        ("--time 30", "START:STOP"),
        ("--time 9:3", "START:STOP"),
        ("--time 0:9:0", "START:STOP"),
        ("--time a:b", "START:STOP"),
        ("--time 0:9:1.5", "multiple of 1"),
        ("--time 100:", "0 to 60"),
        ("--fps 0", "--fps"),
        ("--value snapshot", "did you mean"),
    ],
)
def test_a_movie_that_cannot_be_is_refused(sample, options, words):
    assert_refused(cli("plot", sample, "-w", "run=9", "-o", "a.gif", *options.split()), words)
    assert not os.listdir()


def test_mp4_says_when_ffmpeg_is_missing_or_fails(sample, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert_refused(cli("plot", sample, "-w", "run=9", "-o", "a.mp4"), "ffmpeg", ".gif")
    Path("ffmpeg").write_text("#!/bin/sh\necho no such encoder >&2; exit 1\n")
    Path("ffmpeg").chmod(0o755)
    assert "ffmpeg failed: no such encoder" in cli("plot", sample, "-w", "run=9", "-o", "a.mp4").stderr
    assert os.listdir() == ["ffmpeg"]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_an_mp4_of_odd_size_holds_every_frame(sample):
    sheet = ecotui.plot(sample, where="run=9", output="-a:b.mp4", size=(3, 3), dpi=67)
    decode = ["ffmpeg", "-loglevel", "error", "-i", "./-a:b.mp4", "-f", "rawvideo", "-pix_fmt", "gray", "-"]
    frames = np.frombuffer(subprocess.check_output(decode), np.uint8).reshape(-1, 202, 202)[:, :201]
    np.testing.assert_equal(sites_in(frames, sheet, 21), ecotui.open(sample).snapshots(9))


def test_a_stopped_movie_leaves_nothing_behind(tmp_path):
    ecotui.sweep(small(params={"side": 9, "steps": 3000}, record={"snapshots": {"every": 1}}, sweep={}), "a.h5").close()
    command = [*ECOTUI, "plot", "a.h5", "-o", "a.gif"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as job:
        assert "%" in job.stderr.readline()
        job.send_signal(signal.SIGTERM)
        assert "nothing was written" in job.stderr.read()
    assert job.returncode == 1 and os.listdir() == ["a.h5"]
