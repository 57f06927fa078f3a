"""Text that is too long for its place loses whole words, and an ellipsis shows where."""

import re
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

_AFTER_A_WORD = re.compile(r"(?<=\S)(?=\s)")
# A long name has parts between its dots and hyphens. A number has none, since a part of it would mislead.
_AFTER_A_PART = re.compile(r"(?<=[^\W\d])(?=[-._/=,;:\"])|(?<=\d)(?=[/;,]|[._-][^\W\d]{2})")
_BEFORE_A_PART = re.compile(r"(?<=\s)(?=\S)|(?<=[._/=,{])(?=[^\W\d]|\")|(?<=[^\W\d]-)(?=[^\W\d])")
_NEEDLESS = re.compile(r"(?<![\w./…-])(?:(?:stages|events)\.(?=[^\W\d][\w-]*\.)|scenario=(?=\S))")
_LONGEST_WORD = 15  # one that is longer is cut after all, since an ellipsis alone would say nothing


def briefly(text: str) -> str:
    """With `stages.adult.survival` as `adult.survival`, and `scenario=cull` as `cull`, which are as clear."""
    return _NEEDLESS.sub("", text)


def shortened(text: str, room: int) -> str:
    if cell_len(text) <= room or cell_len(text := briefly(text.rstrip())) <= room:
        return text
    after_word, after_part = (_last_end(pattern, text, room) for pattern in (_AFTER_A_WORD, _AFTER_A_PART))
    end = after_word if 2 * after_word >= after_part else after_part
    if not end and room > _LONGEST_WORD:
        return set_cell_size(text, room - 1) + "…"
    return text[:end].rstrip(",;:.") + "…" if room > 0 else ""


def _last_end(pattern: re.Pattern[str], text: str, room: int) -> int:
    ends = (found.start() for found in pattern.finditer(text[: max(room, 0) + 3]))
    return max((end for end in ends if cell_len(text[:end]) < room), default=0)


def shortened_name(name: str, room: int) -> str:
    """It loses its beginning, since settings and dotted names differ at their ends."""
    if cell_len(name) <= room:
        return name
    name = briefly(name)
    endings = [name, *("…" + name[found.start() :] for found in _BEFORE_A_PART.finditer(name))]
    return next((ending for ending in endings if cell_len(ending) <= room), shortened(name, room))


def told_apart(labels: Sequence[str], room: int) -> list[str]:
    """For a legend. If any is too long, all are made brief, and then lose the settings that they share."""
    if all(len(label) <= room for label in labels):
        return list(labels)
    brief = [briefly(label) for label in labels]
    if all(len(label) <= room for label in brief):
        return brief
    shared = set.intersection(*({word for word in label.split() if "=" in word} for label in labels))
    return [briefly(" ".join(word for word in label.split() if word not in shared) or label) for label in labels]


def with_breaks(text: str, width: int) -> str:
    """The text, with line breaks between the parts of any name that is longer than a line."""

    def broken(found: re.Match[str]) -> str:
        lines = [""]
        for part in _BEFORE_A_PART.split(found[0]):
            if lines[-1] and len(lines[-1] + part) > width:
                lines.append("")
            lines[-1] += part
        return "\n".join(lines)

    return re.sub(rf"\S{{{max(width, 1) + 1},}}", broken, text)
