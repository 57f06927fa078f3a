"""A released command keeps its flags, and its JSON and CSV keep their keys and columns.

Just before a release, add today's names to those on record: `python -m tests.commands.test_released_names`
"""

import contextlib
import json
import re
import shlex
import tempfile
from pathlib import Path

import pytest

from tests.support import ROOT, succeeds

PINNED = ROOT / "tests/fixtures/names.json"
RELEASED = json.loads(PINNED.read_text())
COUNTS = [12, 19, 31, 44, 58, 61, 75, 66, 80, 71, 69, 83, 74, 65, 78, 72, 86, 70, 76, 68]
SWEEPS = (
    "run lattice side=15 steps=40 r=4,9 s=2 replicates=3 snapshots.last=2 seed=1 -o lattice.h5",
    "run mean-field steps=40 r=4,9 seed=1 -o equation.h5",
    "run patch-lattice side=12,24 s=3 steps=200 r=7,9,11 replicates=3 seed=1 -o sizes.h5",
    "run life-cycle side=6 site_size=1km steps=10 capacity=5,9 replicates=3 seed=1 -o stages.h5",
    "sweep sample.toml -o sample.h5",
)
SAMPLE = """
model = "mean-field"
seed = 1
params = { steps = 40 }
sample = { method = "saltelli", count = 32, r = { low = 2, high = 6 }, initial = { low = 0.5, high = 1 } }
"""


def write_inputs(run):
    Path("counts.csv").write_text("year,count\n" + "".join(f"{2000 + i},{n}\n" for i, n in enumerate(COUNTS)))
    Path("sample.toml").write_text(SAMPLE)
    for sweep in SWEEPS:
        run(*sweep.split(), "--workers", 1)


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    entries = value.items() if isinstance(value, dict) else ()
    return {path for key, item in entries for path in {prefix + key} | key_paths(item, f"{prefix}{key}.")}


def names_from(command, run):
    output = run(*shlex.split(command))
    if command.endswith("--help"):
        flags = re.findall(r"^  (-[\w-]+(?:(?:, | / )-[\w-]+)*)", output, re.MULTILINE)
        return set(re.findall(r"-[\w-]+", " ".join(flags)))
    if command.endswith("--json"):
        return key_paths(json.loads(output))
    return set(output.splitlines()[0].split(","))


@pytest.mark.slow
def test_every_released_flag_key_and_column_is_still_there():
    write_inputs(succeeds)
    lost = {command: set(names) - names_from(command, succeeds) for command, names in RELEASED.items()}
    assert all(RELEASED.values())
    assert {command: names for command, names in lost.items() if names} == {}


def test_a_key_that_moves_would_be_noticed():
    assert key_paths({"fits": [{"r": 1}, {"k": 2}]}) - key_paths({"fits": [{"r": 1}], "k": 2}) == {"fits.k"}


def record(run):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_inputs(run)
        pinned = {command: sorted({*names, *names_from(command, run)}) for command, names in RELEASED.items()}
    PINNED.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in pinned.items()) + "\n}\n")


if __name__ == "__main__":
    record(succeeds)
