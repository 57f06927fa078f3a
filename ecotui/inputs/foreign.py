"""Naming the kinds of file that are not read, with the way to convert each."""

import re
from contextlib import suppress
from pathlib import Path

from ecotui.core.errors import InputError

_WRITE_CSV = 'write.csv(DATA, "data.csv", row.names = FALSE)'
_RDA = "an R data file", f'in R, load("FILE") and then {_WRITE_CSV}'
_RDS = "a saved R object", f'in R, DATA <- readRDS("FILE") and then {_WRITE_CSV}'
_XLS = "an old Excel workbook (.xls), or a locked one", "open it in a spreadsheet, and save it as .xlsx or CSV"
_SPREADSHEET = "open it, and save it as .xlsx or CSV"
_VECTOR = "in QGIS, export the layer as CSV with the geometry AS_XY"
_RASTER = "convert it to GeoTIFF, as with gdal_translate FILE map.tif"
_NETCDF = "a NetCDF file", f"{_RASTER}; if it has several variables, name one, as in NETCDF:FILE:VARIABLE"
_R_RASTER = "a grid of R's raster package", 'in R, terra::writeRaster(terra::rast("FILE"), "map.tif")'
_PACKED = "a compressed file", "unpack it first"

# By ending, for files that are not text.
_BY_ENDING = {
    ".rda": _RDA,
    ".rdata": _RDA,
    ".rds": _RDS,
    ".xls": _XLS,
    ".xlsb": ("a binary Excel workbook", _SPREADSHEET),
    ".ods": ("an OpenDocument spreadsheet", _SPREADSHEET),
    ".numbers": ("a Numbers spreadsheet", "export it as CSV"),
    ".dbf": ("a dBASE table", _SPREADSHEET),
    ".shp": ("a shapefile", _VECTOR),
    ".gpkg": ("a GeoPackage", _VECTOR),
    ".img": ("an ERDAS raster", _RASTER),
    ".nc": _NETCDF,
    ".nc4": _NETCDF,
    ".hdf": ("an HDF raster", _RASTER),
    ".gri": ("the cells of a grid of R's raster package", "convert its .grd to GeoTIFF, with terra::writeRaster in R"),
    ".grd": ("a binary grid, as of Surfer or GMT", _RASTER),
    ".adf": ("a part of an ArcInfo grid", _RASTER),
    **dict.fromkeys((".bil", ".bip", ".bsq", ".flt", ".sdat", ".rst"), ("a binary raster", _RASTER)),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".jp2"), ("an image", _RASTER)),
    ".parquet": ("a Parquet table", 'in pandas, read_parquet("FILE").to_csv("data.csv", index=False)'),
    ".feather": ("a Feather table", 'in pandas, read_feather("FILE").to_csv("data.csv", index=False)'),
    ".sav": ("an SPSS file", "export it as CSV"),
    ".dta": ("a Stata file", "export it as CSV"),
    ".mat": ("a MATLAB file", "write the data as CSV, with writematrix or writetable"),
    ".npz": ("a bundle of NumPy arrays", "save the one that you mean with numpy.save"),
    ".zip": _PACKED,
}
_BY_START = {
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"): _RDA,
    (b"\xd0\xcf\x11\xe0",): _XLS,
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): _NETCDF,
    (b"%PDF-",): ("a PDF document", "copy its table into a spreadsheet, and save that as CSV"),
}
_PACKED_STARTS = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")
_BY_TEXT = {
    r'"?export-world data \(NetLogo': (
        "a NetLogo world export",
        "write the patches or turtles as a table of x, y and a value, with NetLogo's csv:to-file",
    ),
    r'"?export-plots? data \(NetLogo': (
        "a NetLogo plot export",
        "record the counts with BehaviorSpace's Table output, or copy the pen's x and y to a file as step and count",
    ),
    r'"?BehaviorSpace results.*?(Spreadsheet version|\n"?\[(reporter|(total )?steps|all run data|final value)\])': (
        "BehaviorSpace's Spreadsheet or Lists output, from NetLogo",
        "run the experiment with Table output (--table, if headless)",
    ),
    r"\[general\].*?\[georeference\]": _R_RASTER,
    r"DSAA\s": ("a Surfer grid", _RASTER),
    r"<VRTDataset": ("a virtual raster that names other files", _RASTER),
    r"<(!doctype|html|table|\?xml)": ("a web page or XML", "download the raw file, or save its table as CSV"),
    r'(\[\s*)?\{\s*"': ("JSON", "save its table as CSV"),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
}


def refuse_foreign_bytes(path: Path) -> None:
    start = b""
    with suppress(OSError):
        if path.is_file():  # reading a pipe would use it up
            with path.open("rb") as file:
                start = file.read(512)
    is_packed = start.startswith(_PACKED_STARTS)
    is_binary = is_packed or (b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff")))
    kind = next((kind for marks, kind in _BY_START.items() if start.startswith(marks)), None)
    kind = kind or (_BY_ENDING.get(path.suffix.lower()) if is_binary else None) or (_PACKED if is_packed else None)
    if kind:
        raise _refusal(path, *kind)


def refuse_foreign_text(path: Path, text: str) -> None:
    start = text[:1_000_000].lstrip()
    for pattern, kind in _BY_TEXT.items():
        if re.match(pattern, start, re.DOTALL | re.IGNORECASE):
            raise _refusal(path, *kind)


def _refusal(path: Path, kind: str, conversion: str) -> InputError:
    return InputError(f"{path}: this is {kind}, which ecotui does not read; {conversion.replace('FILE', path.name)}")
