"""Write docs/parameters.md from the models' own descriptions: python docs/parameter_tables.py"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ecotui.config.toml_text import toml_value
from ecotui.models.parameters import Parameter, description, parameter
from ecotui.models.registry import model_class
from ecotui.models.subjects import MODELS_BY_PURPOSE, OWN, by_subject

PAGE = Path(__file__).with_name("parameters.md")
OPENING = """\
# Parameters

This page lists the parameters of every built-in model, with their defaults and the values that they allow.
`ecotui models MODEL` prints the same in the terminal, and `ecotui new MODEL` writes them as a config to edit.

```sh
ecotui run life-cycle capacity=50 stages.adult.survival=0.9 steps=100
```

You can set a parameter on the command line, as above, or under `[params]` in a [config](config.md). An empty
default means that the parameter is unset. The abbreviation sd stands for standard deviation.

`python docs/parameter_tables.py` writes this page from the code, so do not edit it by hand.
"""
# The tables within the life cycle's parameters, each by the dotted name of an example.
INNER_TABLES = {
    "The keys of a stage": "stages.adult",
    "The keys of an event": "events.cull",
    "The keys of a disc, for `where` and `into`": "events.cull.where",
}


def default_text(item: Parameter) -> str:
    if isinstance(item.default, dict):
        return ", ".join(f"`{name}`" for name in item.default)
    return f"`{toml_value(item.default)}`" if isinstance(item.default, bool | int | float | str | list) else ""


def table(items: Iterable[Parameter]) -> str:
    rows = [["Name", "Default", "Meaning", "Allowed values"], ["---"] * 4]
    for item in items:
        meaning = re.sub(r"\{.*\}", lambda example: f"`{example[0]}`", item.description)
        # Python shares one type among equal sets of choices, so their order depends on which model was loaded first.
        allowed = item.allowed.replace(", ".join(item.choices), ", ".join(sorted(item.choices)))
        rows.append([f"`{item.name.rpartition('.')[2]}`", default_text(item), f"{meaning}.", allowed])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def model_sections(name: str, first_shown: dict[str, str]) -> Iterator[str]:
    """`first_shown` names the model under which each long table has been given, so that it is not repeated."""
    model = model_class(name)
    yield f"## {name}"
    yield description(model)[0]
    for subject, items in by_subject(model).items():
        rows = table(items)
        first = first_shown.setdefault(rows, name)
        if first != name and len(items) > 2 and subject != OWN:
            yield f"**{subject}:** these are the same as for [`{first}`](#{first})."
        else:
            yield from [rows] if subject == OWN else [f"**{subject}**", rows]
    for heading, example in INNER_TABLES.items() if name == "life-cycle" else ():
        inner = parameter(model, example)
        yield f"### {heading}"
        yield table(map(inner.entry, inner.table_keys))


def page() -> str:
    contents = ["| To do this | Use |", "|---|---|"]
    for purpose, names in MODELS_BY_PURPOSE.items():
        contents.append(f"| {purpose} | {', '.join(f'[`{name}`](#{name})' for name in names)} |")
    parts, first_shown = [OPENING.rstrip(), "\n".join(contents)], dict[str, str]()
    for names in MODELS_BY_PURPOSE.values():
        parts += [section for name in names for section in model_sections(name, first_shown)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
