"""An archive's contents, progress and provenance as plain data."""

import os
from contextlib import suppress
from typing import Any

from ecotui.archive.reader import Archive
from ecotui.archive.species import Loss, lost_species
from ecotui.archive.write_lock import live_writers
from ecotui.core.cases import cases_in_words
from ecotui.core.errors import InputError
from ecotui.core.scenarios import scenarios_in_words
from ecotui.core.text import byte_size, counted, duration, listed, settings_text

_MOST_LISTED = 8


def disk_bytes(archive: Archive) -> int:
    total = 0
    for path in (archive.path, *archive.unmerged):
        with suppress(OSError):
            total += os.path.getsize(path)
    return total


def describe(archive: Archive) -> dict[str, Any]:
    design, counts = archive.design, archive.counts
    return {
        "path": str(archive.path),
        "format_version": archive.format_version,
        "model": design.model,
        "model_revision": design.revision,
        "source_digests": [source["digest"] for source in archive.model_sources],
        "seed": design.seed,
        "replicates": design.replicates,
        "params": design.fixed_params(),
        "scenarios": {name: scenario.params for name, scenario in design.scenarios.items()},
        "sweep": design.grid,
        "cases": design.cases.about() if design.cases else None,
        "record": design.record.table(),
        "runs": len(archive),
        "done": archive.done,
        "failed": counts["failed"],
        "missing": counts["pending"],
        "complete": archive.done == len(archive),
        "status": counts,
        "messages": {str(run): text for run, text in sorted(archive.messages.items())},
        "summaries": list(archive.summary_names),
        "series": list(archive.series_names),
        "series_summaries": list(archive.series_summary_names),
        "species": list(archive.species),
        "lost_species": [loss._asdict() for loss in lost_species(archive)],
        "writers": [{"host": writer.host, "pid": writer.pid} for writer in live_writers(archive.path)],
        "shards": len(archive.unmerged),
        "unreadable_shards": [str(path) for path in archive.unreadable],
        "bytes": disk_bytes(archive),
        "created": archive.created,
        "provenance": archive.provenance,
    }


def source_text(archive: Archive) -> str:
    """The latest source of a user's own model, with a heading over each file if there are several."""
    if not archive.model_sources:
        raise InputError(f"{archive.path}: {archive.model} is built in, so the archive holds no source")
    files: dict[str, str] = archive.model_sources[-1]["files"]
    return "\n".join(f"# ---- {name}\n{text}" if len(files) > 1 else text for name, text in files.items())


def _series_summaries_text(facts: dict[str, Any]) -> str:
    series = [name.removesuffix("_final") for name in facts["series_summaries"] if name.endswith("_final")]
    text = f"X_mean, X_sd, X_min, X_max and X_final for {', '.join(series)}"
    if facts["species"]:
        text += (
            ", and X_extinct_at" if facts["species"] == series else f"; X_extinct_at for {', '.join(facts['species'])}"
        )
    totals = [name for name in facts["series_summaries"] if name.endswith("_total")]
    return f"{text}; {' and '.join(totals)}" if totals else text


def in_words(facts: dict[str, Any]) -> list[tuple[str, str]]:
    """`describe`'s facts as labelled lines."""
    others = [f"{count:,} {label}" for label, count in facts["status"].items() if count and label != "ok"]
    progress = f"{facts['done']:,} of {facts['runs']:,} done" + (f" ({', '.join(others)})" if others else "")
    if facts["writers"]:
        progress += "; being written by process {pid} on {host}".format(**facts["writers"][0])
    elif not facts["complete"]:
        progress += "; the same sweep command resumes it"
    lines = [("archive", facts["path"]), ("model", facts["model"]), ("runs", progress)]
    for loss in facts["lost_species"][:_MOST_LISTED]:
        lines.append(("lost", f"{Loss(**loss)}; see {loss['species']}_extinct_at"))
    if facts["source_digests"]:
        lines.append(("source", ", then ".join(digest[:12] for digest in facts["source_digests"])))
    lines += cases_in_words(facts["cases"])
    lines += [(f"sweep {name}", listed(values)) for name, values in facts["sweep"].items()]
    lines += scenarios_in_words(facts["scenarios"])
    lines += [
        ("params", settings_text(facts["params"])),
        ("seed", f"{facts['seed']}, {counted(facts['replicates'], 'replicate')}"),
        ("record", settings_text(facts["record"])),
        ("summaries", ", ".join(facts["summaries"])),
        *([("", _series_summaries_text(facts))] if facts["series_summaries"] else []),
        ("series", ", ".join(facts["series"]) or "none"),
        (
            "size",
            byte_size(facts["bytes"])
            + (f", with {counted(facts['shards'], 'unmerged shard')}" if facts["shards"] else ""),
        ),
        ("created", f"{facts['created']}, format version {facts['format_version']}"),
    ]
    lines += [("damaged", path) for path in facts["unreadable_shards"]]
    for record in facts["provenance"][:_MOST_LISTED]:
        work = "{host}, {started} to {finished}: ".format(**record)
        lines.append(
            ("computed", f"{work}{counted(record['runs'], 'run')}, {duration(record['seconds'])} of core time")
        )
        names = ("ecotui", "kernel_revision", "python", "numpy", "numba", "h5py")
        lines.append(("", ", ".join(f"{name.replace('_', ' ')} {record[name]}" for name in names)))
    return lines + [
        (f"run {run}", text.partition("\n")[0]) for run, text in list(facts["messages"].items())[:_MOST_LISTED]
    ]
