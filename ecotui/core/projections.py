"""Projections, which a map keeps as text: well-known text (WKT), ArcInfo's keywords, or a PROJ string."""

import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError

LONGITUDE_AND_LATITUDE = "EPSG:4326"

_WELL_KNOWN = re.compile(r"\s*\w+(CS|CRS)\s*[\[(]", re.IGNORECASE)
_FIRST_WELL_KNOWN = re.compile(r"\s*\w+CS\s*[\[(]", re.IGNORECASE)  # PROJCS, where later versions have PROJCRS
_SHORT = re.compile(r"\+proj=.*|EPSG:\d{1,6}")
_ARCINFO = re.compile(r"^\s*Projection\s+\w", re.IGNORECASE | re.MULTILINE)
_IN_DEGREES = re.compile(r"\s*(GEO[GD]|Projection\s+GEOGRAPHIC|\+proj=l(ong|at))", re.IGNORECASE)
_NAMES_A_FILE = re.compile(r"\b(init|file|model|grids|geoidgrids|nadgrids)\s*=\s*(?!@null\b)", re.IGNORECASE)
_TRANSFORMS_BY_A_FILE = re.compile(
    r"(init|file|model|grids?)\s*=(?!\s*@null(?![\w,]))|PARAMETERFILE|_GRIDS|GEOIDMODEL|pipeline|PROJ-based",
    re.IGNORECASE,
)
_OF_THE_DATUM = {"datum", "ellps", "a", "b", "rf", "towgs84", "nadgrids", "vunits", "no_defs", "wktext", "type"}
_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def is_projection(text: str) -> bool:
    return bool(_WELL_KNOWN.match(text) or _SHORT.fullmatch(text) or _ARCINFO.search(text))


def is_in_degrees(text: str) -> bool:
    return bool(_IN_DEGREES.match(text))


def projection_name(text: str) -> str:
    found = re.search(r'"([^"\n]{1,80})"', text)
    return found[1] if found else " ".join(text.split()[:4])


def are_alike(first: str, second: str) -> bool:
    """Whether they are sure to be one projection."""
    if first == second or not (first and second):
        return first == second
    one, other = reference_system(first), reference_system(second)
    return one is not None and other is not None and bool(one == other)


def are_different(first: str, second: str) -> bool:
    """Whether they are sure to be two. Programs word one projection in many ways, and some cannot be read."""
    if first == second or not (first and second):
        return False
    one, other = _terms_of(first), _terms_of(second)
    return bool(one and other) and one != other


def _terms_of(text: str) -> dict[str, Any]:
    """The method and its numbers. The datum is left out, since its name alone has many spellings."""
    system = reference_system(text)
    terms = {} if system is None else type(system).from_wkt(system.to_wkt()).to_dict()
    return {
        name: round(value, 6) if isinstance(value, float) else value
        for name, value in terms.items()
        if "proj" in terms and name not in _OF_THE_DATUM
    }


@lru_cache(maxsize=16)
def reference_system(text: str) -> Any:
    """As rasterio's CRS. None if it cannot be read, or if reading it would open the files that it names."""
    if not is_projection(text) or _NAMES_A_FILE.search(text):
        return None
    with suppress(ImportError, ValueError):
        import rasterio

        with rasterio.Env():  # which keeps GDAL's complaints off the terminal
            if _SHORT.fullmatch(text):
                return rasterio.CRS.from_string(text)
            return rasterio.CRS.from_wkt(text) if _WELL_KNOWN.match(text) else _as_gdal_reads(text)
    return None


def can_transform(text: str) -> bool:
    """Whether coordinates can be taken to and from it, without PROJ opening a file or an address that it names."""
    system = None if _TRANSFORMS_BY_A_FILE.search(text) else reference_system(text)
    return system is not None and bool(system.is_projected or system.is_geographic)


def transformed(x: Floats, y: Floats, source: str, target: str) -> tuple[Floats, Floats]:
    """Points in another projection, with NaN for any that it cannot show. Longitude is x."""
    for text in (source, target):
        if not can_transform(text):
            raise InputError(_why_not_transformed(text))
    with _without_network():
        points = _transformed(np.array([np.ravel(x), np.ravel(y)], float), source, target)
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points[0].reshape(np.shape(x)), points[1].reshape(np.shape(x))


def _transformed(points: Floats, source: str, target: str) -> Floats:
    from rasterio.warp import transform

    try:
        return np.array(transform(reference_system(source), reference_system(target), *points), float)
    except Exception:  # GDAL's errors have no public class, and one bad point can fail them all
        if points.shape[1] <= 1:
            return np.full(points.shape, np.nan)
    return np.hstack([_transformed(half, source, target) for half in np.array_split(points, 2, axis=1)])


def _why_not_transformed(text: str) -> str:
    if reference_system(LONGITUDE_AND_LATITUDE) is None:
        return "changing a projection needs ecotui's [raster] extra"
    fault = "names further files, which ecotui never opens" if _TRANSFORMS_BY_A_FILE.search(text) else "cannot be read"
    return f"the projection {projection_name(text)} {fault}; give the map a standard one, by its EPSG code, in a GIS"


@contextmanager
def _without_network() -> Iterator[None]:
    """PROJ can be set to download the grids of a datum, and only its own variable overrules that."""
    import rasterio

    before = os.environ.get("PROJ_NETWORK")
    os.environ["PROJ_NETWORK"] = "OFF"
    try:
        with rasterio.Env():
            yield
    finally:
        if before is None:
            os.environ.pop("PROJ_NETWORK", None)
        else:
            os.environ["PROJ_NETWORK"] = before


def prj_text(text: str) -> str | None:
    """In a form that a .prj file can have, if it has one. GIS programs read only the first version of WKT there."""
    if _FIRST_WELL_KNOWN.match(text) or _ARCINFO.search(text):
        return text
    if (system := reference_system(text)) is not None:
        import rasterio

        with rasterio.Env(), suppress(ValueError):
            older = str(system.to_wkt(version="WKT1_ESRI"))
            return older if _as_gdal_reads(older) else None
    return None


def _as_gdal_reads(text: str) -> Any:
    """GDAL offers its reader of .prj files only as a part of opening a grid."""
    import rasterio

    with tempfile.TemporaryDirectory(prefix="ecotui-") as folder:
        Path(folder, "grid.prj").write_text(text, encoding="utf-8", errors="replace")
        Path(folder, "grid.asc").write_text(_ONE_CELL)
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(Path(folder, "grid.asc"), driver="AAIGrid") as grid,
        ):
            is_understood = grid.crs and (grid.crs.is_projected or grid.crs.is_geographic)
            return grid.crs if is_understood else None
