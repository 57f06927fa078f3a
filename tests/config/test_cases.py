"""Reading and refusing `cases` and [sample]."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.config.checking import check_config, load_config
from ecotui.config.samples import METHODS
from ecotui.core.errors import EcotuiWarning
from tests.support import assert_pmf, assert_refused, cli, write_config

CASES = [{"r": 10.5, "s": 2, "rule": "scramble"}, {"r": 20, "s": 5, "rule": "contest"}]
RANGE = {"low": 2, "high": 30}


def rows(config, seed=1):
    return list(config.design(seed).combinations())


def drawn(method, count, seed=1, model="lattice", **ranges):
    config = check_config({"model": model, "sample": {"method": method, "count": count, **ranges}})
    return pd.DataFrame(rows(config, seed))


@pytest.mark.parametrize(
    "text",
    [
        "r,s,rule\n10.5,2,scramble\n20,5,contest\n",
        '"","r","s","rule"\n"1",10.5,2,"scramble"\n"2",20,5,"contest"\n',  # R's write.csv
        '"r" "s" "rule"\n"1" 10.5 2 "scramble"\n"2" 20 5 "contest"\n',  # write.table
        "# r,s,rule\n1.050000000000000000e+01,2.0e+00,scramble\n2.0e+01,5.0e+00,contest\n",  # NumPy's savetxt
        "\ufeffr;s;rule;\r\n10,5;2;scramble;\r\n;;;\r\n20;5;contest;\r\n",
    ],
)
def test_a_table_is_found_beside_its_config_and_means_the_same_as_inline(text):
    Path("study").mkdir()
    Path("study/cases.csv").write_text(text)
    path = write_config({"model": "lattice", "cases": "cases.csv"}, "study/config.toml")
    assert rows(load_config(path)) == CASES
    assert load_config(path).design(1) == check_config({"model": "lattice", "cases": CASES}).design(1)


def test_cells_of_every_type():
    Path("a.csv").write_text('My cases\nstochastic,initial,watch\nTRUE,NA,"[0, 1]"\nfalse,0.5,[2]\n')
    with pytest.warns(EcotuiWarning, match="skipped 1 line"):
        assert rows(check_config({"model": "metapopulation", "cases": "a.csv"})) == [
            {"stochastic": True, "initial": None, "watch": [0, 1]},
            {"stochastic": False, "initial": 0.5, "watch": [2]},
        ]
    Path("b.csv").write_text("noise,sites\nnone,none\n")
    assert rows(check_config({"model": "map", "cases": "b.csv"})) == [{"noise": "none", "sites": None}]
    assert rows(check_config({"model": "lattice", "cases": pd.DataFrame(CASES)})) == CASES


def test_an_unnamed_column_of_more_than_row_numbers_is_not_dropped_in_silence():
    Path("a.csv").write_text(",r\n5.5,1\n6.5,2\n")
    with pytest.warns(EcotuiWarning, match="first column has no name"):
        assert rows(check_config({"model": "lattice", "cases": "a.csv"})) == [{"r": 1}, {"r": 2}]


def sample(**changes):
    return {"sample": {"method": "sobol", "count": 4, "r": RANGE} | changes}


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"cases": [{"r": 1}, {"r": -2}]}, ["row 2: r: must be"]),
        ({"cases": [{"r": 1, "s": 2}, {"r": 2}]}, ["row 2: s: it has no value"]),
        ({"cases": [{"side": 21, "s": 2}, {"side": 5, "s": 9}]}, ["row 2", "lower s"]),
        ({"cases": [{"sied": 1}]}, ["column 'sied'", "did you mean 'side'"]),
        ({"cases": [{"r": 1}], "params": {"r": 2}}, ["also in [params]"]),
        ({"cases": [{"r": 1}], "sweep": {"r": [2]}}, ["also in [sweep]"]),
        ({"cases": [{"s": 1}]} | sample(), ["remove one"]),
        ({"cases": []}, ["at least one"]),
        ({"cases": [1, 2]}, ["row 1"]),
        ({"cases": 3}, ["file's name"]),
        ({"cases": "absent.csv"}, ["absent.csv"]),
        (sample(r={"low": 3, "high": 2}), ["sample.r", "swap"]),
        (sample(r={"low": 0, "high": 2, "log": True}), ["sample.r", "zero"]),
        (sample(r={"low": -1, "high": 2}), ["sample.r", "must be"]),
        (sample(r={"low": 1}), ["both low and high"]),
        (sample(r={"start": 1, "stop": 2}), ["low, high"]),
        (sample(r=3), ["belongs in [params]"]),
        (sample(side={"low": 10.5, "high": 20}), ["sample.side", "whole"]),
        (sample(rule=RANGE), ["sample.rule"]),
        (sample(side=[3, 5], s=[9, 10]), ["case 1", "lower s"]),
        (sample(method="sobel"), ["did you mean 'sobol'"]),
        (sample(method=None), ["sample.method", "missing"]),
        (sample(count=0), ["sample.count"]),
        (sample(count=None, cuont=3), ["did you mean 'count'"]),
        (sample(count=5_000_000, method="saltelli"), ["limit"]),
        (sample(r=None), ["no parameter"]),
        (sample() | {"params": {"r": 3}}, ["sample.r", "also in [params]"]),
        (sample() | {"sweep": {"r": [3]}}, ["sample.r", "also in [sweep]"]),
    ],
)
def test_bad_designs_are_refused_before_any_work(config, words):
    assert_refused(cli("sweep", write_config({"model": "lattice"} | config)), "config.toml", *words)
    assert os.listdir() == ["config.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r,s\n1,2\nten,2\n", "row 2 (line 3): r: must be"),
        ("r,s\n1,2\n2,\n", "row 2 (line 3): s: it has no value"),
        ("r,side\n1,21\n2,2\n", "row 2 (line 3), at r=2 side=2"),
        ("r,s\n1,2\n3,4,5\n", "line 3 has 3 cells"),
        ("r,r\n1,2\n", "two columns"),
        ("r,weight\n1,2\n", "column 'weight'"),
        ("1.5 2\n2.5 3\n", "must name the parameters"),
        ("r,s\n", "at least one"),
        ("", "empty"),
    ],
)
def test_bad_tables_name_their_row(text, message):
    Path("cases.csv").write_text(text)
    assert_refused(cli("run", "lattice", "cases=cases.csv"), "cases.csv", message)


def test_settings_change_a_sample():
    path = write_config({"model": "lattice", "params": {"q": 0.5}} | sample(s=[1, 2]))
    config = load_config(path, ["count=8", "s=3", "sample.q=0.1:0.9", "sample.r.high=40"])
    assert config.sample.count == 8 and config.params["s"] == 3
    assert config.sample.extremes() == {"r": [2, 40], "q": [0.1, 0.9]}


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube"])
def test_even_methods_put_one_point_in_each_stratum(method):
    table = drawn(method, 64, r={"low": 1, "high": 1e4, "log": True}, q={"low": 0.2, "high": 0.6})
    for shares in (np.log10(table.r) / 4, (table.q - 0.2) / 0.4):
        assert sorted((shares * 64).astype(int)) == list(range(64))


def test_whole_listed_and_logarithmic_values_have_their_shares():
    ranges = {"side": {"low": 1, "high": 9, "log": True}, "s": {"low": 0, "high": 3}, "rule": ["contest", "scramble"]}
    table = drawn("random", 6000, r={"low": 0, "high": 2, "whole": True}, **ranges)
    assert_pmf(table.side, np.append(0, np.log10(1 + 1 / np.arange(1, 10))))
    assert not (table.s % 1).any() and not (table.r % 1).any()
    assert_pmf(table.s.astype(int), np.full(4, 1 / 4))
    assert_pmf(table.r.astype(int), np.full(3, 1 / 3))
    assert_pmf((table.rule == "contest").astype(int), np.full(2, 1 / 2))


@given(st.sampled_from(METHODS), st.integers(1, 20), st.integers(1, 20), st.integers(0, 2**63 - 2))
def test_a_sample_follows_from_the_seed_alone_and_grows_at_its_end(method, count, more, seed):
    q = {"low": 0.1, "high": 1}
    table = drawn(method, count, seed, r=RANGE, q=q)
    assert table.equals(drawn(method, count, seed, q=q, r=RANGE)[["r", "q"]])
    assert not table.equals(drawn(method, count, seed + 1, r=RANGE, q=q))
    assert table.r.between(2, 30).all() and len(table) == count * (4 if method == "saltelli" else 1)
    assert table.equals(drawn(method, count + more, seed, r=RANGE, q=q)[: len(table)]) == (method != "latin-hypercube")
