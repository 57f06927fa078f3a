"""Which approximation is best in each region of a sweep."""

import math
from collections.abc import Iterator
from typing import Any

Row = dict[str, Any]  # of the table of errors
Point = dict[str, Row]  # one combination of parameters: each approximation's row


def best_by_region(rows: list[Row], others: list[str], across: str | None) -> list[dict[str, Any]]:
    """A region is a stretch of `across`, at fixed values of the `others`.

    It is as long as some approximation stays within two standard errors of the least Wasserstein distance.
    Of those that do, the best has the least on average, and the rest are `as_good`.
    """
    alike: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        if not math.isnan(row["wasserstein"]):
            values = tuple(row[name] for name in others)
            alike.setdefault((values, row[across] if across else None, row["with"]), []).append(row)
    lines: dict[tuple[Any, ...], dict[Any, Point]] = {}
    for (values, place, label), group in alike.items():
        lines.setdefault(values, {}).setdefault(place, {})[label] = _averaged(group)
    regions = []
    for values, line in lines.items():
        for places, contenders in _stretches(line):
            means = {name: sum(line[x][name]["wasserstein"] for x in places) / len(places) for name in contenders}
            best, *as_good = sorted(means, key=means.__getitem__)
            where = dict(zip(others, values, strict=True)) | ({across: places} if across else {})
            regions.append({"where": where, "with": best, "wasserstein": means[best], "as_good": as_good})
    return regions


def _averaged(rows: list[Row]) -> Row:
    """Several cases can stand at one place."""
    return {
        "wasserstein": sum(row["wasserstein"] for row in rows) / len(rows),
        "wasserstein_se": math.hypot(*(row["wasserstein_se"] for row in rows)) / len(rows),
    }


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
    best = min(point.values(), key=lambda row: row["wasserstein"])

    def is_close(row: Row) -> bool:
        margin = 2 * math.hypot(row["wasserstein_se"], best["wasserstein_se"])
        return bool(row["wasserstein"] - best["wasserstein"] <= (0 if math.isnan(margin) else margin))

    return [name for name, row in point.items() if is_close(row)]
