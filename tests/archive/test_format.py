import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.archive.layout import FORMAT_VERSION
from ecotui.core.record import Clock
from ecotui.core.results import FrameType, Outcome, Status
from ecotui.models.base import Model
from ecotui.models.registry import BUILT_IN
from ecotui.models.state import Halt, Start, Stepper
from tests.support import ROOT, assert_refused, cli, succeeds


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_opens_it_without_ecotui(sample, engine):
    program = f"""
import sys, xarray
sys.modules["ecotui"] = None
data = xarray.open_dataset({str(sample)!r}, engine={engine!r})
frames = xarray.open_dataset({str(sample)!r}, engine={engine!r}, group="frames/snapshots_21x21")
assert data.density.dims == ("run", "time") and frames["values"].dims == ("frame", "y", "x")
print(float(data.density.where((data.r == 8) & (data.s == 3) & (data.replicate == 1)).sel(time=60).sum()))
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    archive = ecotui.open(sample)
    assert float(printed) == archive.series(archive.select(r=8, s=3, replicate=1)[0])[60] > 0


def test_to_xarray_equals_the_file_which_stays_open_to_others(sample):
    with ecotui.open(sample) as archive, xarray.open_dataset(sample, engine="h5netcdf") as direct:
        xarray.testing.assert_equal(archive.to_xarray(), direct)


def test_it_describes_itself(sample):
    with h5py.File(sample) as file:
        assert (file.attrs["format"], file.attrs["format_version"], file.attrs["seed"]) == ("ecotui", 1, 5)
        assert 'model = "lattice"' in file.attrs["config"]
        [record] = json.loads(file.attrs["provenance"])
    assert record["runs"] == 24 and record["ecotui"] == ecotui.__version__ and record["started"] <= record["finished"]
    assert all(record[key] for key in ("host", "kernel_revision", "numba", "numpy", "python"))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_opens_whole(version):
    archive = ecotui.open(ROOT / f"tests/fixtures/format-{version}.h5")
    assert archive.done == len(archive) == 8 and archive.provenance and "lattice" in archive.config
    for run in range(8):
        params, series, frames = archive.params(run), archive.series(run), archive.snapshots(run)
        assert archive.runs["mean"][run] == pytest.approx(series[-5:].mean())
        assert series[-1] == params["r"] * frames[-2].sum() / params["side"] ** 2 > 0


@pytest.mark.parametrize("command", ["inspect", "plot", "export"])
def test_what_is_not_an_archive_gets_one_message(sample, command):
    Path("cut.h5").write_bytes(sample.read_bytes()[:9000])
    Path("text.h5").write_text("r,mean\n" * 200)
    Path("empty.h5").touch()
    h5py.File("foreign.h5", "w").close()
    with h5py.File(shutil.copy(sample, "newer.h5"), "a") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with h5py.File(shutil.copy(sample, "gutted.h5"), "a") as file:
        del file["status"]
    causes = {"cut": "truncated", "text": "not an HDF5", "empty": "not an HDF5", "foreign": "not an ecotui"}
    for name, cause in (causes | {"newer": "upgrade", "gutted": "damaged", "absent": "no such file"}).items():
        assert_refused(cli(command, f"{name}.h5"), f"{name}.h5", cause)


@pytest.mark.parametrize(("dataset", "part"), [("density", "series"), ("mean", "runs")])
def test_a_damaged_chunk_is_an_error_and_not_a_wrong_number(sample, dataset, part):
    with h5py.File(sample) as file:
        offset = file[dataset].id.get_chunk_info(0).byte_offset
    data = bytearray(sample.read_bytes())
    data[offset + 100] ^= 4
    Path("flipped.h5").write_bytes(data)
    assert_refused(cli("export", "flipped.h5", part), "damaged")


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("r=8", 6),
        ("r>4 s=3", 4),
        ("s = 1, 10", 16),
        ("r=4:8", 12),
        ("r!=0", 18),
        ("extinct_at<=1", 6),
        ("status=ok", 24),
        ("side=21", 24),
        ("run=3", 1),
    ],
)
def test_select(sample, condition, count):
    assert ecotui.open(sample).select(condition).size == count


@given(st.text("rs=<>!,:1.e [x", max_size=8))
def test_any_condition_selects_or_explains(sample, text):
    try:
        assert set(ecotui.open(sample).select(text)) <= set(range(24))
    except ecotui.InputError as error:
        assert str(error)


class Menagerie(Model):
    """Everything that the archive must hold: species, continuous time, points, curves and an early stop."""

    name = "menagerie"
    streamless = frozenset()
    interval: float = 0.1
    species: int = 1

    def clock(self):
        return Clock(round(3 / self.interval) + 1, self.interval)

    def seconds(self):
        return 0.1

    def snapshot_bytes(self):
        return 100

    def series_names(self):
        return ("density", *("ab" * (self.species > 1)))

    def summary_names(self):
        return ("g0",)

    def _values(self, time):
        return [time + i for i in range(len(self.series_names()))]

    def initial_state(self, stream, recorder):
        return Start({"sample": np.zeros(1, int)}, self._values(0))

    def stepper(self, state, recorder):
        time = self.clock().times(range(recorder.samples))

        def advance(series, first, stop):
            if self.species == 3 and first == 4:
                raise Halt(first, Status.EXPLODED, "too many")
            series[:, first], state["sample"][0] = self._values(time[first]), first
            return first + 1

        def frames():
            [sample] = state["sample"]
            yield FrameType(kind="points", extent=(0, 9, 0, 9)), np.full((sample, 2), time[sample])
            yield FrameType("g", "curve", extent=(0, 1)), np.full(5, time[sample])

        return Stepper(advance, frames)

    def conclude(self, state, series, recorder):
        return Outcome(series, summaries={"g0": self.species})


def test_it_holds_species_continuous_time_points_and_curves(monkeypatch):
    monkeypatch.setitem(BUILT_IN, "menagerie", f"{__name__}:Menagerie")
    sweep, record = {"interval": [0.1, 0.25, 0.3], "species": [1, 2, 3]}, {"tail": 3, "snapshots": {"every": 2}}
    archive = ecotui.sweep({"model": "menagerie", "sweep": sweep, "record": record}, "out.h5", workers=1)
    assert archive.time.size == 37
    np.testing.assert_equal(archive.runs["g0"], [1, 2, np.nan] * 3)
    for run in range(9):
        result = ecotui.run("menagerie", **record, **archive.params(run))
        np.testing.assert_equal(archive.samples(run), (result.time, result.density))
        np.testing.assert_equal(archive.series(run, "b"), result.series.get("b", np.empty(0)))
        np.testing.assert_equal(archive.snapshot_times(run), result.snapshot_times)
        np.testing.assert_equal({name: archive.snapshots(run, name) for name in result.frames}, result.frames)
        np.testing.assert_equal(archive.runs["mean"][run], result.summaries["mean"])
        assert archive.runs["status"][run] == result.status
    tails = archive.window(np.array([0, 3]), tail=True)[1]
    assert [row[~np.isnan(row)].tolist() for row in tails] == [[2.8, 2.9, 3.0], [2.5, 2.75, 3.0]]
    assert succeeds("export", "out.h5", "series", "-w", "run=1").splitlines()[:2] == [
        "run,time,density,a,b",
        "1,0,0,1,2",
    ]
    assert "t=3" in succeeds("plot", "out.h5", "snapshot", "--value", "g", "-w", "run=0")


def test_inspect_gives_the_format_version_of_the_file(monkeypatch):
    monkeypatch.setattr("ecotui.archive.state.FORMAT_VERSION", FORMAT_VERSION + 1)
    with h5py.File(shutil.copy(ROOT / "tests/fixtures/format-1.h5", "next.h5"), "a") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    assert f"format version {FORMAT_VERSION + 1}" in cli("inspect", "next.h5").stdout


def test_a_near_miss_names_the_archive(sample):
    shutil.copy(sample, "demo.h5")
    Path("demo.toml").write_text('model = "lattice"')
    for name in ("demo", "demo.toml"):
        assert_refused(cli("plot", name), "did you mean demo.h5")
    assert_refused(cli("inspect", "."), "is a folder")
    with ecotui.open(sample) as archive, pytest.raises(ecotui.InputError, match="one run's number"):
        archive.series(archive.select(r=4))


def test_points_curves_and_grids_of_the_first_format_open():
    with ecotui.open(ROOT / "tests/fixtures/format-1-points.h5") as archive:
        for run in range(2):
            assert len(archive.snapshot(run)) == round(3 * archive.series(run)[-1]) > 0
            assert archive.snapshot(run, name="g_tail")[0] == archive.runs["g0"][run] > 0
            assert archive.snapshot(run, name="G").shape == (41, 41)
