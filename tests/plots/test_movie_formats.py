"""What is in a movie's file, whichever Pillow or ffmpeg wrote it."""

import io
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import ecotui
from ecotui.plots.renderers import movie
from tests.support import assert_refused, cli


def test_a_gif_keeps_each_frames_colours_and_time_even_if_it_is_blank_or_repeated():
    palette = movie._palette()
    white, noisy = np.zeros((9, 14), int), np.random.default_rng(1).integers(0, 28, (9, 14))  # the palette's greys
    frames = [palette[places] for places in (white, noisy, noisy, white + 27, white + 100, white)]
    file = io.BytesIO()
    movie._write_gif(iter(frames), file, fps=3)
    with Image.open(file) as gif:
        assert gif.info["loop"] == 0
        read = [(np.asarray(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)]
    np.testing.assert_allclose([pixels for pixels, _ in read], frames, atol=4)  # Pillow matches colours by 6 bits
    assert [duration for _, duration in read] == [330, 340, 330, 330, 340, 330]


def ffmpeg_with(encoders, monkeypatch):
    """A stand-in that lists these encoders, and otherwise fails with its arguments."""
    Path("ffmpeg").write_text(f'#!/bin/sh\nif [ "$1" = -encoders ]; then echo {encoders}; else echo "$@"; exit 1; fi\n')
    Path("ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", os.getcwd())


def test_an_ffmpeg_without_our_encoder_is_refused(sample, monkeypatch):
    ffmpeg_with("mpeg4 libx264rgb", monkeypatch)
    assert_refused(cli("plot", sample, "-w", "run=9", "-o", "a.mp4"), "libx264", ".gif")
    assert os.listdir() == ["ffmpeg"]


def test_the_encoder_is_named(sample, monkeypatch):
    ffmpeg_with("mpeg4 libx264", monkeypatch)
    assert "-c:v libx264" in cli("plot", sample, "-w", "run=9", "-o", "a.mp4").stderr


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffmpeg")
def test_an_mp4_is_what_browsers_play(sample):
    ecotui.plot(sample, where="run=9", output="a.mp4", size=(3, 3), dpi=50)
    probe = ["ffprobe", "-loglevel", "error", "-show_entries", "stream=codec_name,pix_fmt", "-of", "csv=p=0", "a.mp4"]
    assert subprocess.check_output(probe, text=True).strip() == "h264,yuv420p"
