"""Writing configs, which the standard library can only read."""

import json
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from ecotui.core.record import Record
from ecotui.core.text import printable, value_text
from ecotui.models.base import Model
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import Parameter, description, has_entries
from ecotui.models.subjects import OWN, by_subject


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        entries = ", ".join(_lines(value))
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    if isinstance(value, float):
        return repr(float(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def typed_text(value: Any) -> str:
    """As a user would type it after `=`. An unset value has no text."""
    has_table = isinstance(value, dict) or (isinstance(value, list) and dict in map(type, value))
    return "" if value is None else toml_value(value) if has_table else value_text(value)


def _lines(table: dict[str, Any]) -> list[str]:
    # TOML has no null: it is the absent key.
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items() if value is not None]


def toml_key(key: Any) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else toml_value(key)


def toml_document(document: dict[str, Any]) -> str:
    tables = {name: table for name, table in document.items() if isinstance(table, dict)}
    blocks = [_lines({key: value for key, value in document.items() if key not in tables})]
    blocks += [[f"[{name}]", *_lines(table)] for name, table in tables.items() if table]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _comment(text: str) -> list[str]:
    """A user's docstring may hold control characters, which TOML forbids."""
    lines = textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)
    return [printable(line) for line in lines]


def _named_tables(item: Parameter, tables: dict[str, dict[str, Any]]) -> list[str]:
    """A parameter such as `stages`, with a heading for each of its tables."""
    example = item.entry(next(iter(tables)))
    lines = ["", *_comment(f"{item.description}. Each takes these keys:")]
    for key in example.table_keys:
        lines += _comment(f"{key}: {example.entry(key).description}")
    for name, table in tables.items():
        given = {key: value for key, value in table.items() if value != example.entry(key).default}
        lines += [f"[params.{item.name}.{toml_key(name)}]", *_lines(given), ""]
    return lines[:-1]


def commented_config(model: type[Model], chosen: dict[str, Any] | None = None, remarks: Sequence[str] = ()) -> str:
    """A config that runs as it is, with every parameter explained, and at its default unless it is `chosen`."""
    lines = [
        *(line for remark in (description(model)[0], *remarks) for line in _comment(remark)),
        f'model = "{model.name}"',
        "seed = 1          # leave it out, and one is drawn and recorded",
        "replicates = 1",
        "",
        "[params]",
    ]
    headed: list[str] = []  # these come last, since a heading ends [params]
    for subject, items in by_subject(model).items():
        lines += [] if subject == OWN else ["", f"# ---- {subject}"]
        for item in items:
            value = (chosen or {}).get(item.name, item.default)
            if isinstance(value, dict) and value and all(isinstance(part, dict) for part in value.values()):
                lines += _comment(f"The {item.name} follow the other parameters, under [params.{item.name}.NAME].")
                headed += _named_tables(item, value)
                continue
            setting = f"# {item.name} =" if value is None else f"{item.name} = {toml_value(value)}"
            if item.name == "side" and value is not None and value == item.default and issubclass(model, OnLandscape):
                setting = f"# {setting}"  # so that a map can be added, which sets its own shape
            lines += [*_comment(f"{item.description} ({item.allowed})"), setting]
    lines += headed
    record = Record()
    lines += [
        "",
        "[sweep]",
        "# Every combination is run. To sweep a parameter, move it here from [params] and give it",
        "#   a list:   [1, 2, 5]",
        "#   a range:  { start = 1, stop = 30, step = 0.5 }  or  { start = 1, stop = 100, num = 20, log = true }",
        *(
            ['# A dotted name in quotes, such as "s.predator" or "classes.4", is one entry of a list or a table.']
            if has_entries(model)
            else []
        ),
        "",
        "# For many parameters, draw a sample in place of a grid, and ask `ecotui sensitivity` which matter:",
        "# [sample]",
        '# method = "saltelli"   # or "sobol", "latin-hypercube", "random"',
        "# count = 256",
        "# NAME = { low = 1, high = 100, log = true }",
        "",
        "[record]",
        f"tail = {record.tail}        # summaries and bifurcation diagrams use this many final samples",
        f'series = "{record.series}"    # or "tail", "none"',
        f'snapshots = {toml_value(record.snapshots)}  # or {{ every = 10, start = 0 }}, or "none"',
        *(
            ['stats = "none"    # or { every = 10 }: Moran\'s I, 4TLQV and the spectrum over the tail']
            if model().grid_sites()
            else []
        ),
    ]
    return "\n".join(lines) + "\n"
