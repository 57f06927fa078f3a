"""What the user says about a file, where its contents leave room for doubt."""

from dataclasses import dataclass, replace

from ecotui.core.errors import InputError, unknown
from ecotui.core.text import typed_number
from ecotui.inputs.counts.logarithms import logarithm_named

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}  # the rarest in prose first
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Hints:
    sheet: str | None = None
    header: int | None = None  # its line, or 0 for none
    delimiter: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    dates: str | None = None
    has_options: bool = True  # a file that a config names has none, so messages must offer another mend
    each: bool = False  # every series is to be fitted by itself
    logs: str | None = None  # the kind of logarithm that the counts were saved as, or "none"

    def __post_init__(self) -> None:
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise InputError(f"--header must be the number of a line, or 0 for none, not {self.header!r}")
        for what, given, known in (
            ("delimiter", self.delimiter, tuple(DELIMITERS)),
            ("decimal mark", self.decimal, tuple(DECIMALS)),
            ("order of dates", self.dates, DATE_ORDERS),
        ):
            if given not in (None, *known):
                raise InputError(unknown(what, given, known))
        logarithm_named(self.logs)

    def of_tables(self) -> dict[str, object]:
        """The options that mean nothing for any other kind of file."""
        return {name: getattr(self, name) for name in ("sheet", "header", "delimiter", "decimal", "dates", "logs")}

    def mend(self, with_option: str, in_file: str) -> str:
        return with_option if self.has_options else in_file

    def without_zero(self) -> "Hints":
        """For coordinates, among which 0 is a place even if it marks a missing value."""
        return replace(self, missing=tuple(marker for marker in self.missing if typed_number(marker) != 0))


NO_HINTS = Hints()
IN_CONFIG = Hints(has_options=False)
