"""Only an ending that names another format is refused."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import small, succeeds, write_config


@pytest.mark.parametrize("part", ["runs", "summary", "series"])
def test_a_table_takes_any_plain_ending_and_tabs_for_tsv(sample, part):
    for name in ("a.csv", "a.dat", "a.r0.5", "a.TSV"):
        succeeds("export", sample, part, "-o", name)
    assert Path("a.csv").read_bytes() == Path("a.dat").read_bytes() == Path("a.r0.5").read_bytes()
    pd.testing.assert_frame_equal(pd.read_csv("a.TSV", sep="\t"), pd.read_csv("a.csv"))


def test_a_plot_writes_tabs_for_tsv(sample):
    succeeds("plot", sample, "summary", "-o", "a.tsv")
    assert Path("a.tsv").read_text().startswith("s\tr\tmean\t")


def test_snapshots_configs_and_archives_take_endings_that_name_no_format(sample):
    shutil.copy(sample, "a.h5")
    succeeds("export", "a.h5", "snapshots", "-w", "run=9", "-o", "f.bin")
    assert np.load("f.bin").ndim == 3
    succeeds("new", "lattice", "-o", "my.cfg")
    succeeds("sweep", "my.cfg", "--dry-run")
    succeeds("fit", "a.h5", "-w", "run=9", "--map", "ricker", "--noise", "additive", "--config", "proj.conf")
    succeeds("sweep", "proj.conf", "--dry-run")
    succeeds("sweep", write_config(small()), "-o", "runs.bin", "--workers", 1)
