"""Text in and out: decoding users' files, and wording numbers for people."""

import codecs
import json
import locale
import math
import os
import re
import sys
from pathlib import Path
from typing import Any

from ecotui.core.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CHUNK_BYTES = 1 << 16
_MOST_LISTED = 8
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def read_text(path: Path, most_bytes: int) -> str:
    """A text file in any common encoding, with its line ends made \\n."""
    try:
        with path.open("rb") as file:
            data = bytearray()
            while len(data) <= most_bytes and (chunk := file.read(_CHUNK_BYTES)):  # one read would reserve the limit
                data += chunk
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if data.startswith(b"\x89HDF"):
        raise InputError(f"{path}: this is an HDF5 file, where a text file is needed")
    if len(data) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {byte_size(most_bytes)}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: not valid {encoding} text; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")  # names and numbers are ASCII in every code page
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, where a text file is needed")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def typed_number(text: str) -> float:
    """NaN unless it is a number, so that any check of its range refuses it."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def typed_numbers(text: str, separator: str, count: int) -> list[float]:
    """All NaN unless there are `count` of them."""
    parts = text.split(separator)
    return [typed_number(part) for part in parts] if len(parts) == count else [math.nan] * count


def printable(text: object) -> str:
    """Text without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", str(text))


def terminal_has_utf8() -> bool:
    """By the locale that the user set, if any. Python writes UTF-8 even under LANG=C, so its streams cannot tell."""
    names = {name: os.environ.get(name, "") for name in ("LC_ALL", "LC_CTYPE", "LANG")}
    is_coerced = bool(sys.flags.utf8_mode) and names["LC_CTYPE"] in ("C.UTF-8", "C.utf8")  # Python's own doing
    chosen = names["LC_ALL"] or ("" if is_coerced else names["LC_CTYPE"]) or names["LANG"]
    if not chosen or "utf" in chosen.lower():
        return True
    return not is_coerced and "utf" in locale.getencoding().lower()  # some, such as en_IN, are without saying so


def value_text(value: Any) -> str:
    """A parameter's value as a user would type it: 20, 7.3, scramble."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def _reading_text(value: Any) -> str:
    """As `value_text`, but keys that are whole numbers, such as times and classes, are in the order of numbers."""
    if not isinstance(value, dict):
        return value_text(value)
    return json.dumps(_in_reading_order(value), separators=(",", ":"))


def _in_reading_order(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    keys = sorted(value, key=lambda key: (0, int(key)) if re.fullmatch(r"-?\d{1,18}", str(key)) else (1, key))
    return {key: _in_reading_order(value[key]) for key in keys}


def listed(values: list[Any]) -> str:
    texts = [_reading_text(value) for value in (values if len(values) <= _MOST_LISTED else [*values[:3], values[-1]])]
    if len(values) <= _MOST_LISTED:
        return ", ".join(texts)
    return f"{', '.join(texts[:3])}, ..., {texts[3]} ({len(values):,} values)"


def settings_text(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={_reading_text(value)}" for name, value in values.items() if value is not None)


def number(value: float, digits: int = 4) -> str:
    """A result, rounded for reading; empty where it is undefined."""
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e10 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def byte_size(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{number(size, 3)} TB"


def duration(seconds: float) -> str:
    for limit, length, unit in ((100, 1, "s"), (6000, 60, "min"), (172800, 3600, "h")):
        if seconds < limit:
            return f"{number(round(seconds / length, 2), 2)} {unit}"
    return f"{number(seconds / 86400, 2)} days"


def json_ready(value: Any) -> Any:
    """As strict JSON would give it back: arrays are lists, and what is undefined or infinite is None."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
