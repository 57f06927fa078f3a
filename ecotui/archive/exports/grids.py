"""A grid as a raster file, with its place on the ground."""

import warnings
from pathlib import Path

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.files import replacing
from ecotui.core.maps import Georeference
from ecotui.core.projections import are_alike, prj_text, reference_system

_MISSING = -9999
# Other kinds of map, which use a sidecar of the same name as ours does.
_WITH_PRJ = (".shp", ".bil", ".bip", ".bsq", ".flt", ".sdat", ".grd")
_WITH_WLD = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".jp2")


def check_grid_path(path: Path | None) -> Path:
    if path is None or path.suffix.lower() not in (".asc", ".tif", ".tiff", ".npy", ".csv"):
        raise InputError(f"{path or 'a map'}: name a file with -o that ends in .asc, .tif, .npy or .csv")
    return path


def write_grid(path: Path, values: Floats, place: Georeference | None, site_metres: float | None = None) -> list[Path]:
    """North first. Returns the files written. A grid without a place keeps the size of its sites, if they have one."""
    ending = path.suffix.lower()
    if ending in (".npy", ".csv"):
        with replacing(path) as file:
            if ending == ".npy":
                np.save(file, values, allow_pickle=False)
            else:
                np.savetxt(file, values, "%.7g", ",")
        return [path]
    has_place = place is not None
    if place is None and site_metres:
        place = Georeference(0, len(values) * site_metres, site_metres, site_metres)
    prj = prj_text(place.crs) if place and ending == ".asc" else None
    stale = _stale_sidecars(path, prj)
    with replacing(path) as file:
        if ending == ".asc":
            header = _esri_header(values.shape, place or Georeference(0, len(values), 1, 1))
            np.savetxt(file, np.nan_to_num(values, nan=_MISSING), "%.7g", header=header, comments="")
        else:
            file.write(_geotiff(values, place))
    for sidecar in stale:
        _remove(sidecar, path)
    if place is None:
        warn(f"{path}: it has no place on the ground, since the model was given no map that has one")
    elif not has_place:
        warn(f"{path}: it has no place on the ground, so its coordinates are metres from its south-west corner")
    elif place.crs and not (prj if ending == ".asc" else reference_system(place.crs)):
        warn(f"{path}: it has its corner and cell size, but the projection does not suit this format; set it in a GIS")
    if prj is None:
        return [path]
    with replacing(path.with_suffix(".prj")) as file:
        file.write(prj.encode())
    return [path, path.with_suffix(".prj")]


def _stale_sidecars(path: Path, prj: str | None) -> list[Path]:
    """Those that a GIS would apply to the new map, though they describe an earlier one. `prj` will be written."""
    try:
        files = [file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}.") and file.is_file()]
    except OSError:
        return []
    by_ending = {file.name.removeprefix(path.stem).lower(): file for file in files}
    ending = path.suffix.lower()
    shared, its_users = (".prj", _WITH_PRJ) if ending == ".asc" else (".wld", _WITH_WLD)
    own = [ending + more for more in (".aux.xml", ".msk", ".ovr")] + (
        [] if ending == ".asc" else [".tfw", f"{ending}w"]
    )
    sidecar, other = by_ending.get(shared), next((by_ending[name] for name in its_users if name in by_ending), None)
    if sidecar and not other:
        own += [] if prj and sidecar.suffix == ".prj" else [shared]
    elif sidecar and other and not (prj and are_alike(prj, sidecar.read_text(errors="replace").strip())):
        raise InputError(f"{path}: it would share {sidecar.name} with {other.name}; choose another name")
    return [by_ending[name] for name in own if name in by_ending]


def _remove(sidecar: Path, path: Path) -> None:
    try:
        sidecar.unlink()
    except OSError as error:
        raise InputError(f"{sidecar}: it does not describe the new {path.name}; remove it ({error.strerror})") from None
    warn(f"removed {sidecar}, which described an earlier map, and not the new {path.name}")


def _esri_header(shape: tuple[int, ...], place: Georeference) -> str:
    keys = {"ncols": shape[1], "nrows": shape[0], "xllcorner": place.west}
    keys["yllcorner"] = place.north - shape[0] * place.cell_height
    is_square = np.isclose(place.cell_width, place.cell_height, rtol=1e-9, atol=0)
    keys |= {"cellsize": place.cell_width} if is_square else {"dx": place.cell_width, "dy": place.cell_height}
    return "\n".join(f"{key} {value:.15g}" for key, value in (keys | {"NODATA_value": _MISSING}).items())


def _geotiff(values: Floats, place: Georeference | None) -> bytes:
    try:
        import rasterio
    except ImportError:
        raise InputError("GeoTIFF needs ecotui's [raster] extra; or write ESRI ASCII, with .asc") from None
    about = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float32", "nodata": np.nan}
    if place:
        about["transform"] = rasterio.Affine(place.cell_width, 0, place.west, 0, -place.cell_height, place.north)
        about["crs"] = reference_system(place.crs)
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", compress="deflate", **about) as raster:
            raster.write(values.astype(np.float32), 1)
        return bytes(memory.read())
