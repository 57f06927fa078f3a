"""The parameters of a landscape, which every model on one takes as its own."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, PlainSerializer

from ecotui.core.checked import STRICT, Whole, whole_if_so
from ecotui.core.design import Design
from ecotui.core.quantities import quantity_of
from ecotui.landscapes.changing.parameters import HabitatChanges
from ecotui.landscapes.dispersal import KernelSpec
from ecotui.landscapes.habitats import OTHER
from ecotui.landscapes.units import RealLength, SignedLength
from ecotui.landscapes.walking.parameters import Chance, Resistance

MOST_SIDE = 20_001  # padded for the widest dispersal, its sites still have 31-bit numbers
MOST_SCALE = 10_000  # sites
STARTS = ("uniform", "centre", "edge")

Boundary = Literal["torus", "absorbing", "reflecting"]  # as `kernels.landscapes.dispersal` numbers them
Side = Annotated[Whole, Field(ge=1, le=MOST_SIDE)]
Quality = Annotated[float, Field(ge=0, le=1)]
Degrees = Annotated[float, Field(ge=0.1, le=1000)]
# A whole value is kept as an integer, since 3 and 3.0 would select different random streams.
Scale = Annotated[float, Field(ge=0, le=MOST_SCALE), AfterValidator(whole_if_so), PlainSerializer(lambda value: value)]


def _checked_classes(classes: Any) -> Any:
    if not isinstance(classes, dict):
        return classes
    for code, quality in classes.items():
        if code != OTHER and not (str(code).removeprefix("-").isdecimal() and len(str(code)) < 8):
            raise ValueError(
                f"the class {code!r} must be a whole number of up to seven digits, as the map holds it, or other"
            )
        if type(quality) not in (int, float) or not 0 <= quality <= 1:
            raise ValueError(f"class {code} has the quality {quality!r}; it must be a number from 0 to 1")
    codes = [code for code in classes if code != OTHER]
    if not classes or len({*map(int, codes)}) < len(codes):
        raise ValueError("list each class once with its quality, like { 4 = 1, 5 = 0.5 }")
    listed = {str(int(code)): float(classes[code]) for code in sorted(codes, key=int)}
    return listed | ({OTHER: float(classes[OTHER])} if OTHER in classes else {})


def _checked_site_size(size: Any) -> Any:
    if type(size) in (int, float):
        raise ValueError(f'it needs a unit, like "{size:g} m" or "{size:g} km"')
    if (quantity := quantity_of(size)) and quantity.size <= 0:
        raise ValueError("a site must be longer than 0")
    if isinstance(size, str) and not quantity:
        raise ValueError(f'cannot read {size[:60]!r} as a length; write it like "500 m" or "2 km"')
    return size


class LandscapeParameters(BaseModel):
    model_config = STRICT

    s: Scale | RealLength | list[Scale | RealLength] = Field(
        1, description="The kernel's scale in sites or km, or one for each species; a square of (side-1)/2 is global"
    )
    mean_distance: Scale | RealLength | list[Scale | RealLength] | None = Field(
        None, description='How far offspring go on average, in place of s: in sites, or like "2 km"'
    )
    side: Side | None = Field(101, description="Columns of sites; a map sets them")
    height: Side | None = Field(None, description="Rows of sites; unset is side")
    kernel: KernelSpec | list[KernelSpec] = Field(
        "square", description="The shape of dispersal, or { weights = [[...]] }, or one for each species"
    )
    degrees: Degrees | list[Degrees] = Field(3.0, description="Of the student kernel; fewer give a fatter tail")
    resistance: Resistance = Field(
        None, description="To a walk: a grid file, or a table by the habitat's class, like { 5 = 50, other = 1 }"
    )
    settling: Chance = Field(0.2, description="The chance that a walker settles after a step that ends on habitat")
    step_death: Chance = Field(0.01, description="The chance that a walker dies in each step")
    boundary: Boundary = Field("torus", description="What the edges do to offspring")
    habitat: str | None = Field(None, description="A grid file of qualities from 0 to 1, or of classes")
    classes: Annotated[dict[str, Quality] | None, BeforeValidator(_checked_classes)] = Field(
        None, description="The quality of each class in the habitat's map, like { 4 = 1, 5 = 0.5, other = 0 }"
    )
    habitat_max: float = Field(1.0, ge=1e-9, le=1e12, description="The value in the habitat's map that means quality 1")
    site_size: Annotated[RealLength | None, BeforeValidator(_checked_site_size)] = Field(
        None, description="The edge of a site; a map is resampled to it, and projected if it is in degrees"
    )
    sites_per_cell: Whole = Field(1, ge=1, le=1000, description="Sites along the edge of a map's cell")
    cover: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="A generated habitat's share of the sites"
    )
    clumping: Annotated[float, Field(ge=0, le=MOST_SCALE)] | RealLength = Field(
        0.0, description="The scale of its patches in sites or km; 0 scatters single sites"
    )
    habitat_per: Literal["replicate", "run"] = Field(
        "replicate", description="Whether a sweep generates one habitat for each replicate, or one for each run"
    )
    habitat_changes: HabitatChanges = Field(
        None, description='Later maps of the habitat, by the time at which each begins, like { 30 = "2050.tif" }'
    )
    habitat_blend: bool = Field(False, description="Whether the habitat passes evenly from each map to the next")
    shift_north: SignedLength = Field(0.0, description="How far the habitat moves north in a step; south is negative")
    shift_east: SignedLength = Field(0.0, description="How far the habitat moves east in a step; west is negative")
    start: str = Field(
        "uniform", description="Where the founders stand: uniform, centre, edge, a grid file, or a table of places"
    )
    start_size: Side | RealLength | None = Field(
        None, description="The radius of the central disc, or the columns at the edge; unset is 5"
    )


SINCE_THE_FIRST_LANDSCAPES = frozenset(
    {
        "kernel",
        "degrees",
        "boundary",
        "habitat",
        "classes",
        "sites_per_cell",
        "cover",
        "clumping",
        "start",
        "start_size",
    }
)


def has_landscape(design: Design) -> bool:
    """Told by its parameters, since an archive is read without its model's code."""
    return {*design.params, *design.sweep} >= SINCE_THE_FIRST_LANDSCAPES
