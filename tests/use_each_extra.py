"""A program that uses each extra. test_lowest_versions.py runs it with the oldest libraries that we allow."""

import sys
from pathlib import Path

import numpy as np

import ecotui
from ecotui.commands.main import main

SWEEP = {
    "model": "lattice",
    "seed": 1,
    "params": {"side": 15, "steps": 6},
    "sweep": {"r": [6, 9]},
    "record": {"snapshots": {"every": 1}},
}


def command(line):
    sys.argv = ["ecotui", *line.split()]
    try:
        main()
    except SystemExit as exit:
        assert not exit.code, line


def plot():
    from PIL import Image

    archive = ecotui.sweep(SWEEP, "plot.h5", workers=1)
    for ending, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        ecotui.plot(archive, output=f"figure.{ending}")
        assert Path(f"figure.{ending}").read_bytes().startswith(start)
    ecotui.plot(archive, where="run=1", output="movie.gif", fps=4)
    with Image.open("movie.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (7, 250, 0)


def dask():
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        there = ecotui.sweep(SWEEP, "dask.h5", client=client)
    here = ecotui.sweep(SWEEP, "local.h5", workers=1)
    np.testing.assert_equal(there.series(1), here.series(1))


def xlsx():
    from openpyxl import Workbook

    counts = [30, 41, 38, 52, 47, 60, 44, 58, 51, 66, 49, 57]
    book = Workbook()
    for row in [("year", "count"), *enumerate(counts, 2001)]:
        book.active.append(row)
    book.save("counts.xlsx")
    command("fit counts.xlsx")


def raster():
    import rasterio

    place = {"transform": rasterio.Affine(30, 0, 301000, 0, -30, 4150360), "crs": "EPSG:32612"}
    with rasterio.open("map.tif", "w", driver="GTiff", height=12, width=20, count=1, dtype="float32", **place) as file:
        file.write(np.linspace(0.5, 1, 240, dtype=np.float32).reshape(1, 12, 20))
    params = {"habitat": "map.tif", "kernel": "gaussian", "r": 8, "steps": 6}
    ecotui.sweep(SWEEP | {"params": params, "sweep": {}}, "map.h5", workers=1).close()
    for name in ("occupancy.tif", "occupancy.asc"):
        command(f"export map.h5 occupancy -o {name}")
        with rasterio.open(name) as file:
            assert file.transform == place["transform"] and file.crs.to_epsg() == 32612 and file.read(1).any()


def xarray():
    import xarray

    with ecotui.sweep(SWEEP, "xarray.h5", workers=1) as archive:
        series = archive.series(1)
        np.testing.assert_equal(archive.to_xarray().density.values[1], series)
    with xarray.open_dataset("xarray.h5", engine="h5netcdf") as data:
        np.testing.assert_equal(data.density.values[1], series)


if __name__ == "__main__":
    uses = {use.__name__: use for use in (plot, dask, xlsx, raster, xarray)}
    uses[sys.argv[1]]()
