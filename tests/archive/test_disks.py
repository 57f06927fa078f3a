"""A disk that fails is not a file that is damaged."""

import errno
import os

import h5py
import pytest

import ecotui
from ecotui.archive import reader, state
from tests.support import assert_refused, cli, small, write_config

STALE = [
    OSError(errno.ESTALE, os.strerror(errno.ESTALE)),
    OSError("Can't synchronously read data (fread failed)"),
    KeyError("Unable to open object (file read failed: errno = 116, error message = 'Stale file handle')"),
]


@pytest.fixture(autouse=True)
def without_pauses(monkeypatch):
    for module in (reader, state):
        monkeypatch.setattr(module, "RETRY_SECONDS", (0, 0))


def fail(monkeypatch, error, when):
    usual = h5py.File.__getitem__

    def read(file, name):
        if when(file):
            raise error
        return usual(file, name)

    monkeypatch.setattr(h5py.File, "__getitem__", read, raising=False)


@pytest.mark.parametrize("error", STALE)
def test_a_stale_handle_is_opened_anew(error, monkeypatch):
    archive = ecotui.sweep(small(), "a.h5")
    expected, stale = ecotui.open("a.h5").series(1), archive._state.file
    fail(monkeypatch, error, lambda file: file is stale)
    assert (archive.series(1) == expected).all() and archive._state.file is not stale
    failures = iter([True, True])
    fail(monkeypatch, error, lambda _: next(failures, False))
    assert ecotui.open("a.h5").done == 3


@pytest.mark.parametrize("error", [*STALE, OSError(errno.EIO, "Input/output error")])
def test_a_lasting_error_never_advises_discarding_anything(error, monkeypatch):
    cli("sweep", write_config(small()), "--shard", "0/2")
    files = os.listdir("config.h5.parts")
    for when in (lambda file: ".parts" in file.filename, lambda _: True):
        fail(monkeypatch, error, when)
        for command in (["sweep", "config.toml"], ["merge", "config.h5"], ["plot", "config.h5"]):
            result = cli(*command)
            assert_refused(result, "cannot read it", "try again")
            assert "--force" not in result.stderr
    assert os.listdir("config.h5.parts") == files
