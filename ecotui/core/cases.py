"""Combinations of parameter values that are chosen or drawn one by one, and so make no grid."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.core.entries import ORDERED_TABLES
from ecotui.core.quantities import common_unit, without_unit
from ecotui.core.text import counted, listed, value_text


@dataclass(frozen=True, eq=False)
class Cases:
    """A table with a row for each case. A column holds numbers of one type, or else each value as JSON."""

    columns: dict[str, NDArray[Any]]
    sample: dict[str, Any] | None = None  # the `method`, `count` and `ranges` that they were drawn by

    @classmethod
    def of(cls, columns: Mapping[str, list[Any]], sample: dict[str, Any] | None = None) -> Self:
        return cls({name: _column(values, name in ORDERED_TABLES) for name, values in columns.items()}, sample)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cases) and self.about() == other.about()

    def __reduce__(self) -> tuple[Any, ...]:
        return Cases, (self.columns, self.sample)  # without what is cached, which is several times as large

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for name, column in self.columns.items():
            digest.update(f"{name} {column.dtype.kind} {column.size}\n".encode())
            is_text = column.dtype == object
            digest.update("\n".join(column).encode() if is_text else column.astype(f"<{column.dtype.kind}8").tobytes())
        return digest.hexdigest()[:16]

    def about(self) -> dict[str, Any]:
        """All but the values themselves."""
        return {"count": len(self), "parameters": list(self.columns), "digest": self.digest, "sample": self.sample}

    def column(self, name: str) -> list[Any]:
        """A parameter's value in each case."""
        values = self.values[name]
        return [values[position] for position in self.positions[name].tolist()]

    @cached_property
    def _distinct(self) -> dict[str, tuple[list[Any], Ints]]:
        return {name: _distinct(column) for name, column in self.columns.items()}

    @cached_property
    def values(self) -> dict[str, list[Any]]:
        """Each parameter's distinct values: numbers rising, with units or without, and others as they first appear."""
        return {name: values for name, (values, _) in self._distinct.items()}

    @cached_property
    def positions(self) -> dict[str, Ints]:
        """Where each case's value stands among `values`."""
        return {name: positions for name, (_, positions) in self._distinct.items()}

    @cached_property
    def repeats(self) -> Ints:
        """For each case, how many before it are the same. A sample of whole or listed values can repeat itself."""
        keys = row_keys(self.positions.values(), len(self))
        order, repeats = np.argsort(keys, kind="stable"), np.empty(len(self), np.int64)
        repeats[order] = np.arange(len(self)) - np.searchsorted(keys[order], keys[order])
        return repeats

    def find(self, positions: Mapping[str, Ints], repeats: Ints) -> Ints:
        """The cases with these `positions` and `repeats`; -1 where there is none."""
        pairs = [(own, positions[name]) for name, own in self.positions.items()] + [(self.repeats, repeats)]
        keys = row_keys((np.concatenate(pair) for pair in pairs), len(self) + repeats.size)
        case_of_key = np.full(keys.max() + 1, -1)
        case_of_key[keys[: len(self)]] = np.arange(len(self))
        return case_of_key[keys[len(self) :]]


def row_keys(columns: Iterable[Ints], rows: int) -> Ints:
    """Numbers from 0 that are equal where the rows are, and rise as the rows would be sorted."""
    keys = np.zeros(rows, np.int64)
    for column in columns if rows else ():
        lowest = column.min()
        if (span := column.max() - lowest) > 0:
            keys = np.unique(keys * (span + 1) + (column - lowest), return_inverse=True)[1]
    return keys


def _column(values: list[Any], keeps_order: bool) -> NDArray[Any]:
    types = set(map(type, values))
    if types == {float} or (types == {int} and max(map(abs, values)) < 2**63):
        return np.array(values)
    return np.array([json.dumps(value, sort_keys=not keeps_order) for value in values], object)


def _distinct(column: NDArray[Any]) -> tuple[list[Any], Ints]:
    if column.dtype != object:
        values, positions = np.unique(column, return_inverse=True)
        return values.tolist(), positions
    places: dict[str, int] = {}
    positions = np.array([places.setdefault(text, len(places)) for text in column], np.int64)
    distinct = [json.loads(text) for text in places]
    if unit := common_unit(distinct):
        order = np.argsort([without_unit(value, unit) for value in distinct])
        return [distinct[position] for position in order], np.argsort(order)[positions]
    return distinct, positions


def cases_in_words(about: dict[str, Any] | None) -> list[tuple[str, str]]:
    """`Cases.about` as labelled lines."""
    if about is None:
        return []
    if (sample := about["sample"]) is None:
        return [("cases", f"{about['count']:,} of {', '.join(about['parameters'])}")]
    method = f"{sample['method']}, count {sample['count']:,}"
    lines = [("sample", method + (f" ({counted(about['count'], 'case')})" if about["count"] > sample["count"] else ""))]
    return lines + [(f"sample {name}", _range_text(spec)) for name, spec in sample["ranges"].items()]


def _range_text(spec: list[Any] | dict[str, Any]) -> str:
    if isinstance(spec, list):
        return listed(spec)
    kinds = [word for key, word in (("whole", "whole"), ("log", "logarithmic")) if spec[key]]
    return ", ".join([f"{value_text(spec['low'])} to {value_text(spec['high'])}", *kinds])
