"""Projections, which a map keeps as text: well-known text (WKT), ArcInfo's keywords, or a PROJ string."""

import re
import tempfile
import warnings
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

_WELL_KNOWN = re.compile(r"\s*\w+(CS|CRS)\s*[\[(]", re.IGNORECASE)
_FIRST_WELL_KNOWN = re.compile(r"\s*\w+CS\s*[\[(]", re.IGNORECASE)  # PROJCS, where later versions have PROJCRS
_SHORT = re.compile(r"\+proj=.*|EPSG:\d{1,6}")
_ARCINFO = re.compile(r"^\s*Projection\s+\w", re.IGNORECASE | re.MULTILINE)
_IN_DEGREES = re.compile(r"\s*(GEO[GD]|Projection\s+GEOGRAPHIC|\+proj=l(ong|at))", re.IGNORECASE)
_NAMES_A_FILE = re.compile(r"\b(init|file|model|grids|geoidgrids|nadgrids)\s*=\s*(?!@null\b)", re.IGNORECASE)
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
