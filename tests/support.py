"""Helpers that the tests share."""

import contextlib
import dataclasses
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.commands.main import main
from ecotui.config.toml_text import toml_document
from ecotui.models import registry
from ecotui.models.plugins import public

ROOT = Path(__file__).parent.parent
ECOTUI = [sys.executable, "-P", "-m", "ecotui"]
Z = 4.5  # standard errors; a sound check fails by chance once in 150,000
P_LEAST = 1e-5


def small(**changes):
    config = {"model": "lattice", "seed": 1, "params": {"side": 15, "steps": 30}, "sweep": {"r": [3, 6, 9]}}
    return config | changes


DECAY = {"model": "decay", "seed": 1, "replicates": 4, "params": {"steps": 20}, "sweep": {"death": [0.05, 0.1, 0.6]}}


def write_plugin(*changes, name="decay.py"):
    """The model in tests/models/plugins/decay.py, with each (old, new) replaced."""
    text = (ROOT / "tests/models/plugins/decay.py").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text)
    return name


def forget_plugins():
    """As if the next command were a process of its own."""
    os.environ.pop("ECOTUI_PLUGINS", None)
    for loaded in (public.DEFINED, registry._adapted):
        loaded.clear()
    registry._from_files.cache_clear()


def slow(*values):
    """A case that `make test` leaves to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_at(places, cases):
    """`make test` runs the cases at these places, and `make test-slow` the rest."""
    return [case if i in places else slow(*case if isinstance(case, tuple) else [case]) for i, case in enumerate(cases)]


def write_config(config, name="config.toml"):
    Path(name).write_text(toml_document(config))
    return name


def cli(*arguments):
    """The command line, in this process."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["ecotui", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
            code = 0
        except SystemExit as exit:
            code = exit.code
    if "--plugin" in arguments:
        forget_plugins()
    out.flush()
    return subprocess.CompletedProcess(arguments, code, out.buffer.getvalue().decode(errors="replace"), err.getvalue())


def succeeds(*arguments):
    result = cli(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def assert_refused(result, *words):
    assert result.returncode == 2, result
    assert result.stderr.count("error:") == 1 and "Traceback" not in result.stderr
    for word in words:
        assert word in result.stderr, result.stderr


def in_subprocess(*arguments, **options):
    return subprocess.run([*ECOTUI, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


@contextlib.contextmanager
def started(*arguments, **options):
    """A command in a process group of its own, which is gone afterwards."""
    command = [*ECOTUI, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def children(pid):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
            if int(parent) == pid and state != "Z":
                found.append(int(path.parent.name))
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def done(path):
    if not Path(path).exists():
        return 0
    with ecotui.open(path) as archive:
        return archive.done


def _with_later_parameters(design, other):
    """An archive from before a parameter existed has it at its default."""
    later = other.params.keys() - design.params.keys()
    fields = registry.model_class(design.model).model_fields if later else {}
    return dataclasses.replace(design, params=design.params | {name: fields[name].default for name in later})


def assert_same_data(first, second):
    with ecotui.open(first) as a, ecotui.open(second) as b:
        assert _with_later_parameters(a.design, b.design) == _with_later_parameters(b.design, a.design)
        assert a.done == len(a)
        for name in a.runs:
            np.testing.assert_array_equal(a.runs[name], b.runs[name], name)
        runs = np.arange(len(a))
        for name in a.series_names:
            np.testing.assert_equal(a.window(runs, name), b.window(runs, name))
        for run in runs:
            assert a.frame_types(run) == b.frame_types(run)
            for kind in a.frame_types(run):
                np.testing.assert_equal(a.snapshot_times(run, kind.name), b.snapshot_times(run, kind.name))
                np.testing.assert_equal(a.snapshots(run, kind.name), b.snapshots(run, kind.name))


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


def _limit(count):
    """Z, widened to Student's t because the standard error is itself estimated."""
    return stats.t.isf(stats.norm.sf(Z), count - 1)


def assert_mean(values, expected, error=0.0, rounding=0.0):
    """`error` is the reference's own standard error, and `rounding` half its last digit."""
    tolerance = np.hypot(_limit(len(values)) * standard_error(values), Z * error) + rounding + 1e-12
    assert abs(np.mean(values) - expected) <= tolerance, f"{np.mean(values)} is not {expected} ± {tolerance}"


def assert_same_mean(first, second):
    assert_mean(first, np.mean(second), standard_error(second) * _limit(len(second)) / Z)


def assert_pmf(draws, pmf):
    """Pearson's test of whole draws against `pmf[k]`, with thin tails pooled."""
    counts = np.bincount(draws, minlength=len(pmf))
    expected = np.pad(pmf, (0, len(counts) - len(pmf))) * len(draws)
    assert counts[expected == 0].sum() == 0
    groups = np.cumsum(expected >= 10).clip(1) - 1
    observed, expected = np.bincount(groups, counts), np.bincount(groups, expected)
    if len(observed) > 1:
        assert stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(observed) - 1) > P_LEAST
