"""The types of parameters that may have real units, and their values in sites."""

from functools import cache, partial
from typing import Annotated, get_args

from pydantic import AfterValidator, BaseModel, Field, WithJsonSchema

from ecotui.core.quantities import BY_AREA, EXAMPLES, LENGTH, quantity_of, standard_text, tidy

_LONGEST = 1e8  # metres, which is more than the way round the Earth


def _checked(text: str, kind: str, may_be_negative: bool = False) -> str:
    standard = standard_text(text, kind)
    quantity = quantity_of(standard)
    assert quantity is not None
    if quantity.size < 0 and not may_be_negative:
        raise ValueError(f"it cannot be negative, as {standard} is")
    if kind == LENGTH and abs(quantity.size) > _LONGEST:
        raise ValueError(f"{standard} is further than round the Earth; check its unit")
    return standard


def _described_as(kind: str) -> WithJsonSchema:
    """`models.parameters` learns from the format that a parameter takes units."""
    return WithJsonSchema({"type": "string", "format": kind, "description": f"{kind} such as {EXAMPLES[kind]}"})


# Text only, which is kept in its standard form. Put the number first in a union: `Scale | RealLength`.
RealLength = Annotated[str, AfterValidator(partial(_checked, kind=LENGTH)), _described_as(LENGTH)]
SignedRealLength = Annotated[
    str, AfterValidator(partial(_checked, kind=LENGTH, may_be_negative=True)), _described_as(LENGTH)
]
ByArea = Annotated[str, AfterValidator(partial(_checked, kind=BY_AREA)), _described_as(BY_AREA)]

Length = Annotated[float, Field(ge=0, le=1e6)] | RealLength  # a number counts sites
SignedLength = Annotated[float, Field(ge=-1e6, le=1e6)] | SignedRealLength


def any_has_units(given: BaseModel) -> bool:
    for name in _fields_with_units(type(given)):
        value = getattr(given, name)
        if isinstance(value, str) or (isinstance(value, list) and str in map(type, value)):
            return True
    return False


@cache
def _fields_with_units(kind: type[BaseModel]) -> tuple[str, ...]:
    real = (RealLength, SignedRealLength, ByArea)
    fields = kind.model_fields.items()
    return tuple(name for name, field in fields if any(option in real for option in get_args(field.annotation)))


def size_of(text: str) -> float:
    """Of a value that has been checked: a length in metres, or a number by area for each square kilometre."""
    quantity = quantity_of(text)
    assert quantity is not None
    return quantity.size


def on_site_of(text: str, site_metres: float) -> float:
    """A length in sites, or a number by area for one site."""
    quantity = quantity_of(text)
    assert quantity is not None
    return tidy(quantity.size / site_metres if quantity.kind == LENGTH else quantity.size * (site_metres / 1e3) ** 2)
