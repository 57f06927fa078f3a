"""Which approximation is best in each region of a sweep."""

import math
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any, NamedTuple

from ecotui.analysis.comparison.extinction_errors import ERROR, TOLERATED_GAP, extinction_prefixes, proven_gap

Row = dict[str, Any]  # of the table of errors


class Score(NamedTuple):
    """How far one approximation is from the reference, at one place."""

    distance: float
    standard_error: float
    degrees_of_freedom: float
    reference_size: float  # the root mean square of its values, which is about the distance of an empty model
    extinction_gap: float  # the largest among the species and their total
    proven_extinction_gap: float  # the least that the intervals allow
    is_wrong_in_extinction: bool  # by its own errors, whereas the gaps also fill in those that are unknown


Point = dict[str, Score]  # by approximation


def best_by_region(rows: list[Row], others: list[str], across: str | None) -> list[dict[str, Any]]:
    """A region is a stretch of `across`, at fixed values of the `others`.

    It is as long as some approximation stays among the `_contenders`. Of those that do, the best has the least
    Wasserstein distance on average, and the rest are `as_good`.
    """
    alike: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        if not math.isnan(row["wasserstein"]):
            values = tuple(row[name] for name in others)
            alike.setdefault((values, row[across] if across else None, row["with"]), []).append(row)
    by_place: dict[tuple[Any, ...], dict[str, list[Row]]] = {}
    for (values, place, label), group in alike.items():
        by_place.setdefault((values, place), {})[label] = group
    lines: dict[tuple[Any, ...], dict[Any, Point]] = {}
    for (values, place), groups in by_place.items():
        rivals = [row for group in groups.values() for row in group]
        lines.setdefault(values, {})[place] = {label: _score(group, rivals) for label, group in groups.items()}
    regions = []
    for values, line in lines.items():
        for places, contenders in _stretches(line):
            points = [line[place] for place in places]
            means = {name: fmean(point[name].distance for point in points) for name in contenders}
            best, *as_good = sorted(means, key=means.__getitem__)
            regions.append(
                {
                    "where": dict(zip(others, values, strict=True)) | ({across: places} if across else {}),
                    "with": best,
                    "wasserstein": means[best],
                    "as_good": as_good,
                    "is_far": means[best] > fmean(point[best].reference_size for point in points) > 0,
                    "passed_over": _each_once(map(_passed_over, points)),
                    "wrong_in_extinction": _each_once(map(_wrong_in_extinction, points)),
                }
            )
    return regions


def _each_once(lists: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))


def _score(rows: list[Row], rivals: list[Row]) -> Score:
    """Several cases can stand at one place. `rivals` are the rows of every approximation there."""
    prefixes = extinction_prefixes(rows[0])
    worst = {prefix: _worst_in_extinction(rivals, prefix) for prefix in prefixes}

    def judged(row: Row, prefix: str) -> Row:
        """An unknown error must be no advantage, so the worst that is known stands in for it."""
        return worst[prefix] if math.isnan(row[prefix + ERROR]) else row

    def largest(gaps: Iterable[float]) -> float:
        return max((abs(gap) for gap in gaps if not math.isnan(gap)), default=0.0)

    def proven(row: Row) -> float:
        return largest(proven_gap(judged(row, prefix), prefix) for prefix in prefixes)

    own_gap = fmean(largest(proven_gap(row, prefix) for prefix in prefixes) for row in rows)
    return Score(
        distance=fmean(row["wasserstein"] for row in rows),
        standard_error=math.hypot(*(row["wasserstein_se"] for row in rows)) / len(rows),
        degrees_of_freedom=min(row["degrees_of_freedom"] for row in rows),
        reference_size=fmean(math.hypot(row["mean"], row["sd"]) for row in rows),
        extinction_gap=fmean(largest(judged(row, prefix)[prefix + ERROR] for prefix in prefixes) for row in rows),
        proven_extinction_gap=fmean(map(proven, rows)),
        is_wrong_in_extinction=own_gap > TOLERATED_GAP,
    )


def _worst_in_extinction(rows: list[Row], prefix: str) -> Row:
    known = [row for row in rows if not math.isnan(row[prefix + ERROR])]
    return max(known, key=lambda row: (proven_gap(row, prefix), abs(row[prefix + ERROR])), default=rows[0])


def _stretches(line: dict[Any, Point]) -> Iterator[tuple[list[Any], list[str]]]:
    places: list[Any] = []
    contenders: list[str] = []
    for place in sorted(line):
        here = _contenders(line[place])
        still = [name for name in contenders if name in here]
        if places and not still:
            yield places, contenders
        places, contenders = ([*places, place], still) if still else ([place], here)
    yield places, contenders


def _contenders(point: Point) -> list[str]:
    return _nearest(_fit_to_judge(point))


def _fit_to_judge(point: Point) -> Point:
    """All but those that are clearly wrong in extinction, and clearly more so than another."""
    allowed = max(TOLERATED_GAP, min(score.extinction_gap for score in point.values()))
    return {name: score for name, score in point.items() if score.proven_extinction_gap <= allowed}


def _passed_over(point: Point) -> list[str]:
    """Those that would have been contenders, but for their extinction."""
    judged = _fit_to_judge(point)
    return [name for name in _nearest(point) if name not in judged]


def _wrong_in_extinction(point: Point) -> list[str]:
    return [name for name, score in point.items() if score.is_wrong_in_extinction]


def _nearest(point: Point) -> list[str]:
    least = min(point.values(), key=lambda score: score.distance)
    return [name for name, score in point.items() if not _is_clearly_further(score, least)]


def _is_clearly_further(score: Score, least: Score) -> bool:
    """By Student's t, at 95%. Without a standard error, nothing is clear."""
    from scipy.special import stdtrit

    standard_error = math.hypot(score.standard_error, least.standard_error)
    if math.isnan(standard_error):
        return False
    degrees = [each.degrees_of_freedom for each in (score, least) if each.standard_error > 0]
    margin = stdtrit(min(degrees), 0.975) * standard_error if degrees else 0
    return bool(score.distance - least.distance > margin)
