"""Checking the [record] table."""

from typing import Any

from ecotui.config.ranges import is_number
from ecotui.config.settings import RECORD_KEYS
from ecotui.core.errors import InputError, unknown
from ecotui.core.record import Record


def checked_whole(key: str, value: Any, least: int, most: int = 10**12) -> int:
    if not is_number(value) or value != int(value) or not least <= value <= most:
        raise InputError(f"{key}: must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def checked_record(table: dict[str, Any]) -> Record:
    for key in table:
        if key not in RECORD_KEYS:
            raise InputError(f"record.{key}: {unknown('key', key, RECORD_KEYS)}")
    chosen = vars(Record()) | table
    if chosen["series"] not in ("all", "tail", "none"):
        raise InputError(f"record.series: {unknown('choice', chosen['series'], ('all', 'tail', 'none'))}")
    if not isinstance(chosen["occupancy"], bool | None):
        raise InputError(f"record.occupancy: must be true or false, not {chosen['occupancy']!r}")
    return Record(
        checked_whole("record.tail", chosen["tail"], 1),
        chosen["series"],
        _snapshots(chosen["snapshots"]),
        _stats(chosen["stats"]),
        chosen["occupancy"],
    )


def _stats(spec: Any) -> str | dict[str, int]:
    if spec == "none":
        return "none"
    if not isinstance(spec, dict) or not spec.keys() <= {"every", "window"}:
        raise InputError(
            f'record.stats: must be {{ every = 10 }}, {{ every = 1, window = 20 }} or "none", not {spec!r}'
        )
    return {key: checked_whole(f"record.stats.{key}", value, 1) for key, value in ({"every": 1} | spec).items()}


def _snapshots(spec: Any) -> str | dict[str, Any]:
    if spec == "none":
        return "none"
    if isinstance(spec, dict) and "at" in spec:
        samples = spec["at"] if isinstance(spec["at"], list) else [spec["at"]]
        if len(spec) > 1 or not samples:
            raise InputError("record.snapshots: at stands alone and lists the samples, like { at = [10, 25] }")
        return {"at": sorted({checked_whole("record.snapshots.at", sample, 0) for sample in samples})}
    least = {"last": 1, "every": 1, "start": 0, "stop": 0}
    if isinstance(spec, dict):
        for key in spec:
            if key not in least:
                raise InputError(f"record.snapshots: {unknown('key', key, [*least, 'at'])}")
        given = {key: checked_whole(f"record.snapshots.{key}", value, least[key]) for key, value in spec.items()}
        if set(given) == {"last"}:
            return given
        if given and "last" not in given and given.get("stop", 10**12) >= given.get("start", 0):
            return {"every": 1, "start": 0} | given
    raise InputError(f'record.snapshots: must be {{ last = 4 }}, {{ every = 10, start = 0 }} or "none", not {spec!r}')
