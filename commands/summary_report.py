"""What `ecotui export summary` shows on a terminal: the answer, and rounded tables that fit the screen."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.comparison.discrepancy import is_certain
from ecotui.analysis.experiments.baselines import Baseline
from ecotui.analysis.experiments.pooling import rows_of
from ecotui.analysis.experiments.replicates import defined_values
from ecotui.analysis.experiments.summary_table import doubts_about, summary_columns
from ecotui.archive.reader import Archive
from ecotui.archive.species import lost_species_notes, summaries_on_offer
from ecotui.commands.output import paragraph_lines, show, table_lines, warn
from ecotui.commands.screen import rows_of as rows_of_text
from ecotui.commands.screen import screen_rows
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import OCCUPIED_KM2, POPULATION, SPEED_KM
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import counted, number
from ecotui.plots.words import Vocabulary

EXTINCT = "extinct"
_MOST_NAMED = 3  # rows, in a sentence
_LEAST_ROWS = 3


class Estimates(NamedTuple):
    """For each row of the table."""

    value: Floats
    low: Floats
    high: Floats

    def in_percent(self) -> "Estimates":
        return Estimates(*(100 * values for values in self))

    def text(self, row: int, sign: str = "") -> str:
        return estimate_text(self.value[row], self.low[row], self.high[row], sign)


def estimate_text(value: float, low: float, high: float, sign: str = "") -> str:
    """With enough decimals to show two digits of the interval's width. `sign` is "+" for a difference."""
    if math.isnan(value):
        return "none"
    if not 0 < high - low < math.inf:
        return ("+" if sign and value > 0 else "") + number(value)
    decimals = max(0, 1 - math.floor(math.log10(high - low)))
    style = ".4g" if decimals > 6 or abs(value) >= 1e10 else f",.{decimals}f"
    middle, lower, upper = (format(each, sign + style) if each else "0" for each in (value, low, high))
    return f"{middle} ({lower} to {upper})"


def chosen_measures(archive: Archive, values: Sequence[str]) -> list[str]:
    """The summaries that `--value` names, where a series stands for its last value and its mean."""
    chosen: list[str] = []
    for value in values:
        if value == EXTINCT:
            chosen.append(EXTINCT)
            continue
        chosen += [archive.summary_name(value, "final"), archive.summary_name(value)]
        chosen += [f"{value}_{EXTINCT}"] if value in archive.species and not has_stages(archive.model) else []
    return list(dict.fromkeys(chosen))


def usual_measures(archive: Archive) -> list[str]:
    names, population = archive.summary_names, f"{POPULATION}_final"
    size = population if population in summaries_on_offer(archive) else "mean"
    speed = SPEED_KM if SPEED_KM in names else "speed"
    return [size, *(name for name in (OCCUPIED_KM2, speed) if name in names)]


def show_summary(archive: Archive, runs: Ints, values: Sequence[str], baseline: Baseline | None, pool: bool) -> None:
    report = SummaryReport(archive, runs, chosen_measures(archive, values), baseline, pool)
    means = [name for name in report.measures if not is_share(archive, name)]
    losses = [] if values else lost_species_notes(archive, runs, "see it with --value {}")
    doubts = [*doubts_about(archive, runs, means, baseline, pool), *losses]
    show("\n".join(report.lines(screen_rows() - rows_of_text(f"warning: {doubt}" for doubt in doubts))))
    for doubt in doubts:
        warn(doubt)


def is_share(archive: Archive, name: str) -> bool:
    return name == EXTINCT or (name.endswith(f"_{EXTINCT}") and name.removesuffix(f"_{EXTINCT}") in archive.species)


class SummaryReport:
    """`asked` are the measures that the user chose, if any."""

    def __init__(self, archive: Archive, runs: Ints, asked: list[str], baseline: Baseline | None, pool: bool) -> None:
        design, measures = archive.design, asked or usual_measures(archive)
        offered = archive.series_summary_names
        added = [name for name in measures if name in offered and name not in archive.summary_names]
        self._archive, self._baseline, self._asked = archive, baseline, asked
        self._columns = dict(summary_columns(archive, runs, added, baseline, pool))
        self._first_runs = runs[np.unique(rows_of(design, runs, pool), return_index=True)[1]]
        self._runs, self._pool = runs, pool
        self._swept = [*(design.grid if pool else design.sweep)]
        self._is_baseline = np.zeros(self._first_runs.size, bool)
        if baseline:
            partners = baseline.runs_for(self._first_runs, design.replicates)
            self._is_baseline = rows_of(design, partners, pool) == rows_of(design, self._first_runs, pool)
        if not asked:
            measures = [name for name in measures if not np.isnan(self._columns[name]).all()] or measures[:1]
        if (self._columns[EXTINCT] > 0).any() and EXTINCT not in measures:
            measures = [*measures, EXTINCT] if asked else [EXTINCT, *measures]
        self.measures = measures

    def lines(self, screen: int) -> list[str]:
        """The first table always appears, and so do all that were asked for. The others need room on the screen."""
        lines = paragraph_lines(" ".join(self._answer()))
        tables = max(1, len(self._asked))
        room = (screen - len(lines) - len(self._footer(1, self.measures)) - 1) // tables - 3
        shown = min(self._first_runs.size, max(_LEAST_ROWS, room))
        hidden_rows, hidden_measures = self._first_runs.size - shown, list[str]()
        for place, name in enumerate(self.measures):
            table = ["", *self._table(name, shown)]
            footer = self._footer(hidden_rows, self.measures[place + 1 :])
            if place >= tables and (hidden_measures or len(lines + table + footer) + 1 > screen):
                hidden_measures.append(name)
            else:
                lines += table
        return [*lines, "", *self._footer(hidden_rows, hidden_measures)]

    def _footer(self, hidden_rows: int, hidden_measures: Sequence[str]) -> list[str]:
        rows = f"The table has {counted(hidden_rows, 'more row')}; choose rows with --where. " if hidden_rows else ""
        example = f", such as {hidden_measures[0]}" if hidden_measures else ""
        return paragraph_lines(f"{rows}--value picks a summary{example}; -o FILE.csv writes them all.")

    def _estimates(self, name: str) -> Estimates:
        found = Estimates(*(self._columns[f"{name}{end}"] for end in ("", "_low", "_high")))
        return found.in_percent() if is_share(self._archive, name.removesuffix("_change")) else found

    def _words(self, name: str) -> tuple[str, str]:
        if name == EXTINCT:
            return "share of runs that died out", "%"
        if is_share(self._archive, name):
            return f"share of runs that lost {name.removesuffix(f'_{EXTINCT}')}", "%"
        return Vocabulary.of(self._archive).term(name)

    def _table(self, name: str, rows: int) -> list[str]:
        (words, unit), own = self._words(name), self._estimates(name)
        table = [[parameter, *(self._value(parameter, row) for row in range(rows))] for parameter in self._swept]
        replicates = self._columns["replicates"]
        whole_runs = replicates - self._columns["stopped_early"]
        counts = replicates if unit == "%" else self._columns.get(f"{name}_count", whole_runs)
        counts = np.where(np.isnan(own.value), 0, counts)
        table.append(["runs", *(f"{count:,}" for count in counts[:rows])])
        interval = " (95% interval)" if (own.high > own.low).any() else ""
        table.append([("share" if unit == "%" else "mean") + interval, *map(own.text, range(rows))])
        if self._baseline:
            change = self._estimates(f"{name}_change")
            differences = ("baseline" if self._is_baseline[row] else change.text(row, "+") for row in range(rows))
            table.append([f"difference{interval}", *differences])
        elif self._has_spread(name):
            table.append(["90% of the runs", *(self._spread(name, row) for row in range(rows))])
        heading = words[0].upper() + words[1:] if words != name else name
        return [heading + (f" ({unit})" if unit else ""), *table_lines([*zip(*table, strict=True)])]

    def _has_spread(self, name: str) -> bool:
        """Times of extinction have none, since the runs that lasted would be left out of it."""
        if not self._pool or is_share(self._archive, name):
            return False
        return self._archive.summary_meaning(name)[1] != "extinct_at"

    def _spread(self, name: str, row: int) -> str:
        """A forecast's doubt is the spread of its runs, which is far wider than the interval of their mean."""
        design = self._archive.design
        is_in_row = rows_of(design, self._runs, self._pool) == rows_of(design, self._first_runs[[row]], self._pool)
        values = defined_values(self._archive, name, self._runs[is_in_row])
        if np.isnan(values).all():
            return "none"
        low, high = np.nanquantile(values, [0.05, 0.95])
        return estimate_text(low, low, high).rpartition("(")[2].removesuffix(")")

    def _value(self, parameter: str, row: int) -> str:
        design = self._archive.design
        value = design.swept_at(int(self._first_runs[row]))[parameter]
        return design.setting(parameter, value).removeprefix(f"{parameter}=")

    def _answer(self) -> Iterator[str]:
        name = self.measures[0]
        if not self._columns["replicates"].any():
            yield "None of these runs has a result yet."
            return
        if self._baseline:
            yield from self._differences(name, self._baseline)
        elif name != EXTINCT:
            yield from self._extremes(name)
        if name != EXTINCT or not self._baseline:
            yield from self._deaths()

    def _deaths(self) -> Iterator[str]:
        share, _, high = self._estimates(EXTINCT)
        if (share == 0).all():
            has_replicates = self._columns["replicates"].min() > 1 and not is_certain(self._archive)
            each = " in each row" if share.size > 1 else ""
            bound = f", which puts the risk{each} below {math.ceil(high.max())}%" if has_replicates else ""
            yield f"No run died out{bound}."
            return
        if len(self._swept) != 1 and (share < 100).any():  # the rows could not be named in a few words
            yield from self._extremes(EXTINCT)
            return
        fates = {"No run": share == 0, "Some runs": (share > 0) & (share < 100), "Every run": share == 100}
        yield from (f"{who} died out{self._where(rows)}." for who, rows in fates.items() if rows.any())

    def _extremes(self, name: str) -> Iterator[str]:
        found, (words, unit) = self._estimates(name), self._words(name)
        if np.isnan(found.value).all():
            yield f"No run has a {words}."
            return
        least, most, unit = int(np.nanargmin(found.value)), int(np.nanargmax(found.value)), f" ({unit})" * bool(unit)
        if least == most:
            yield f"The {words}{unit} is {found.text(least)}{self._where(~np.isnan(found.value))}."
            if self._has_spread(name):
                yield f"That is the mean, and 90% of the runs give {self._spread(name, least)}."
            return
        ends = (f"{found.text(row).partition(' ')[0]} at {self._label(row)}" for row in (least, most))
        yield f"The {words}{unit} ranges from {' to '.join(ends)}."

    def _differences(self, name: str, baseline: Baseline) -> Iterator[str]:
        """A difference is called clear only where its interval leaves out zero."""
        (_, low, high), others = self._estimates(f"{name}_change"), ~self._is_baseline
        verdicts = {
            "is lower": high < 0,
            "is higher": low > 0,
            "does not clearly differ": (low <= 0) & (high >= 0),
            "has no interval for its difference": np.isnan(low) | np.isnan(high),
        }
        parts = [verdict + self._where(rows & others) for verdict, rows in verdicts.items() if (rows & others).any()]
        if not parts:
            yield "These runs are the baseline itself."
            return
        yield f"Against {baseline.label}, the {self._words(name)[0]} {parts[0]}."
        yield from (f"It {part}." for part in parts[1:])

    def _label(self, row: int) -> str:
        return " ".join(f"{parameter}={self._value(parameter, row)}" for parameter in self._swept)

    def _where(self, is_chosen: NDArray[np.bool_]) -> str:
        """Such as " at r=2 and 3", or empty for all of the rows."""
        if is_chosen.all():
            return ""
        rows = np.flatnonzero(is_chosen).tolist()
        if len(self._swept) == 1:
            [parameter] = self._swept
            if len(rows) <= _MOST_NAMED:
                *others, last = (self._value(parameter, row) for row in rows)
                return f" at {parameter}={', '.join(others)}{' and ' if others else ''}{last}"
            values = self._archive.column(parameter, self._first_runs)
            if values.dtype.kind in "fiu":
                least, most = rows[values[rows].argmin()], rows[values[rows].argmax()]
                if is_chosen[(values >= values[least]) & (values <= values[most])].all():
                    return f" from {self._label(least)} to {self._value(parameter, most)}"
        elif len(rows) == 1:
            return f" at {self._label(rows[0])}"
        return f" in {len(rows):,} of the {is_chosen.size:,} rows"
