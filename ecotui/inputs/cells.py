"""What the text of one cell is: a number, a date, a missing value or a label."""

import re
import unicodedata

MISSING = {"", "na", "nan", "n/a", "#n/a", "n.a.", "<na>", "null", "none"}

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {"sept": 9} | {
    name[:letters]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for letters in (3, None)
}
_MONTH = rf"(?:{'|'.join(MONTHS)})"
_NUMBER = re.compile(
    r"""[+-]?(?:
        (?:\d+\.?\d*|\d*[.,]\d+)(?:[eE][+-]?\d+)?
        | [1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?            # with its thousands marked, in three ways
        | [1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?
        | [1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?
    )""",
    re.ASCII | re.VERBOSE,
)
_DATE = re.compile(
    rf"""(?P<day>
        \d{{1,4}}(?:[-/.]\ ?\d{{1,4}}){{2}}
        | \d{{4}}[-/](?:\d\d?|\d{{4}}) | \d\d?[-/]\d{{4}} | \d{{4}}[- ]?q\d
        | (?:\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*)?{_MONTH}(?:[-/., ]*\d{{1,4}}(?:st|nd|rd|th)?){{1,2}}
        | \d{{4}}[-/ ]{_MONTH}
    )(?:[t ]\ ?\d\d?:\d\d[-+:.\w ]*|t\d+z?|\ [a-z]+)?""",
    re.ASCII | re.VERBOSE | re.IGNORECASE,
)
_RAISED = re.compile("(?<=[0-9])(?=[¹²³⁰-⁹₀-₉¼-¾])")


def plain_text(text: str) -> str:
    """Typographic forms as their plain equals. A footnote's mark must not become a digit of its number."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", _RAISED.sub("^", text))
    return text.replace("−", "-").replace("\ufeff", "").replace("\u200b", "")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_label(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell))


def date_part(cell: str) -> str | None:
    """The cell without its time of day, or None if it is not written like a date."""
    found = _DATE.fullmatch(cell)
    return found["day"] if found else None


def is_value(cell: str) -> bool:
    """A number or a date: what a heading is not."""
    return is_number(cell) or _DATE.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell))
