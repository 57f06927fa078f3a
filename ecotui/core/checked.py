"""What the classes of checked parameters have in common."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict

STRICT = ConfigDict(
    strict=True, extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
)


class Holds:
    """In the annotation of a table that checks itself: the type of each of its entries."""

    def __init__(self, **types: Any) -> None:
        self.types = types


def whole_if_so(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(whole_if_so)]  # so that steps = 1e6 works
