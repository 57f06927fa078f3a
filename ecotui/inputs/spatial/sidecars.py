"""The small text files that stand beside a map and say more about it.

They are read here, and not by GDAL, which would also open any file or address that a sidecar names.
"""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from ecotui.core.errors import InputError, warn
from ecotui.core.projections import is_projection
from ecotui.core.text import read_text

Transform = tuple[float, ...]  # GDAL's six numbers: west, cell width, rotation, north, rotation, step to the south

_MOST_BYTES = 100_000
_MOST_XML_BYTES = 50_000_000  # it may hold histograms, and a table of classes
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")


@dataclass(frozen=True)
class Auxiliary:
    """What an .aux.xml file says, which goes before what the map itself says."""

    transform: Transform | None = None
    crs: str = ""
    missing: float | None = None
    scale: float | None = None
    offset: float | None = None
    has_classes: bool = False


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that is there. As in GDAL, the case of a name does not matter."""
    try:
        present = {name.lower(): name for name in os.listdir(path.parent)}
    except OSError:
        present = {}
    spellings = (spelling for name in names for spelling in (name, present.get(name.lower(), name)))
    return next((path.with_name(name) for name in spellings if os.path.isfile(path.with_name(name))), None)


def read_prj(path: Path) -> str:
    """The projection beside an ESRI grid. Other text is not kept, since an archive would pass it on."""
    prj = beside(path, f"{path.stem}.prj")
    text = read_text(prj, _MOST_BYTES).strip() if prj else ""
    if text and not is_projection(text):
        warn(f"{prj}: it holds no projection in a form that is known, so {path.name} is read without one")
        return ""
    return text


def read_world_file(path: Path) -> Transform | None:
    ending = path.suffix.removeprefix(".")
    world = beside(path, *(f"{path.stem}.{own}" for own in (f"{ending[:1]}{ending[-1:]}w", f"{ending}w", "wld")))
    if world is None:
        return None
    text = read_text(world, _MOST_BYTES).replace(",", ".")
    first_words = [line.split()[0] for line in text.splitlines() if line.strip()]  # notes may follow the numbers
    numbers = _six_numbers(first_words[:6]) or _six_numbers(text.split()[:6])
    if numbers is None:
        raise InputError(f"{world}: a world file needs six numbers, one on each line; mend it, or remove it")
    width, y_per_column, x_per_row, step_south, x, y = numbers  # x and y are the centre of the first cell
    west, north = x - (width + x_per_row) / 2, y - (y_per_column + step_south) / 2
    return west, width, x_per_row, north, y_per_column, step_south


def read_auxiliary(path: Path, band: int = 1) -> Auxiliary:
    file = beside(path, f"{path.name}.aux.xml")
    if file is None:
        return Auxiliary()
    try:
        root = _parsed(read_text(file, _MOST_XML_BYTES).strip() or "<PAMDataset/>")
    except (InputError, expat.ExpatError) as error:
        cause = str(error).removeprefix(f"{file}: ")
        warn(f"{file}: it is not used, since it cannot be read ({cause}). Check the place and no-data of {path.name}")
        return Auxiliary()
    try:
        return _auxiliary(root, band)
    except ValueError as error:
        raise InputError(f"{file}: it is damaged ({error}); remove it, or save {path.name} again") from None


def _parsed(text: str) -> ElementTree.Element:
    """As leniently as GDAL: ArcGIS leaves prefixes such as xsi: undeclared, and other programs leave a bare &."""
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(_BARE_AMPERSAND.sub("&amp;", text), True)
    return builder.close()


def _auxiliary(root: ElementTree.Element, band: int) -> Auxiliary:
    for other in [each for each in root.findall("PAMRasterBand") if each.get("band", "1").strip() != str(band)]:
        root.remove(other)

    def of_band(name: str) -> float | None:
        text = root.findtext(f"PAMRasterBand/{name}")
        return _number(text) if text and text.strip() else None

    written = root.findtext("GeoTransform")
    transform = _six_numbers(written.split(",")) if written else None
    if written and transform is None:
        raise ValueError("its GeoTransform is not six numbers")
    projections = (root.findtext(place, "").strip() for place in ("SRS", ".//GeodataXform/SpatialReference/WKT"))
    marks_of_classes = ("CategoryNames", "ColorTable", "GDALRasterAttributeTable[@tableType='thematic']")
    return Auxiliary(
        transform,
        next(filter(is_projection, projections), ""),
        of_band("NoDataValue"),
        of_band("Scale"),
        of_band("Offset"),
        any(root.find(f"PAMRasterBand/{mark}") is not None for mark in marks_of_classes),
    )


def _number(word: str) -> float:
    """Also as old Windows programs write it (1.#QNAN, -1.#INF), as Fortran does (3.0D+01), or with a decimal comma."""
    word = word.strip().lower()
    if special := re.fullmatch(r"([-+]?)1\.#(inf|ind|qnan|snan)\d*|[-+]?nan\(\w*\)", word):
        return float(f"{special[1]}inf") if special[2] == "inf" else math.nan
    return float(re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", word.replace(",", ".")))


def _six_numbers(words: list[str]) -> Transform | None:
    try:
        numbers = tuple(map(_number, words))
    except ValueError:
        return None
    return numbers if len(numbers) == 6 and all(map(math.isfinite, numbers)) else None
