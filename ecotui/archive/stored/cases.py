"""The cases of a design, which are too many to stand in an attribute."""

from typing import Any

import h5py

from ecotui.archive.layout import name_dimensions, write_column
from ecotui.core.cases import Cases

# With hyphens, which no parameter or series can have.
_GROUP, _DIMENSION = "case-table", "case-number"


def write_cases(file: h5py.File, cases: Cases) -> None:
    group = file.create_group(_GROUP)
    for name, column in cases.columns.items():
        if column.dtype == object:
            dataset = group.create_dataset(name, data=column, dtype=h5py.string_dtype())
        else:
            dataset = write_column(group, name, column)
        name_dimensions(group, dataset, _DIMENSION)


def read_cases(file: h5py.File, about: dict[str, Any]) -> Cases:
    datasets = {name: file[_GROUP][name] for name in about["parameters"]}
    columns = {name: (data.asstr() if data.dtype == object else data)[:] for name, data in datasets.items()}
    cases = Cases(columns, about["sample"])
    if cases.digest != about["digest"]:
        raise ValueError("its cases do not match their digest")
    return cases
