"""Logarithms and treatments do not pass for counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.core.errors import InputError, collected_warnings
from ecotui.inputs.counts.logarithms import evident_kind
from ecotui.inputs.counts.reading import read_transitions
from ecotui.inputs.hints import Hints
from ecotui.inputs.in_memory import counts_table
from ecotui.inputs.tables import read_table

COUNTS = np.array([90, 86, 79, 81, 64, 70, 52, 47, 49, 33, 28, 31])
DENSITIES = COUNTS / 7.3
LOGS = {"ln": np.log, "log10": np.log10, "log2": np.log2}


def read(text, logs=None, missing=(), **options):
    Path("counts.csv").write_text(text)
    with collected_warnings() as said:
        data = read_transitions(read_table(Path("counts.csv"), Hints(logs=logs, missing=missing)), **options)
    return data, "\n".join(said)


def table(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"year": 2000 + np.arange(size)} | columns).to_csv(index=False, float_format="%.5f")


@pytest.mark.parametrize("added", [0, 1])
@pytest.mark.parametrize("base", LOGS)
def test_logarithms_are_undone_to_the_very_counts(base, added):
    counts, kind = np.append(COUNTS, [1, 0]), base + "+1" * added
    with np.errstate(divide="ignore"):
        data, said = read(table(log_count=LOGS[base](counts + added)), kind)
    assert data.series[0].counts.tolist() == counts.tolist()
    assert f"logarithms ({kind}) undone" in data.account and not said


@given(st.lists(st.floats(1e-3, 1e6), min_size=3, max_size=30), st.sampled_from(list(LOGS)))
def test_undoing_returns_any_densities(densities, base):
    with collected_warnings():
        data = read_transitions(counts_table(LOGS[base](densities), Hints(logs=base)))
    np.testing.assert_allclose(data.series[0].counts, densities, rtol=1e-4)


def test_logarithms_are_undone_across_the_page_and_in_pairs():
    logs = [f"{value:.5f}" for value in np.log(COUNTS)]
    wide = f"site,{','.join(map(str, range(2000, 2012)))}\nnorth,{','.join(logs)}\n"
    assert "--logs" in read(wide)[1]
    assert read(wide, "ln")[0].series[0].counts.tolist() == COUNTS.tolist()
    pairs = table(ln_stock=np.log(COUNTS), ln_recruits=np.log(COUNTS[::-1]))
    data, _ = read(pairs, "ln", column="ln_stock", next_column="ln_recruits")
    assert (data.before == COUNTS).all() and (data.after == COUNTS[::-1]).all()
    with pytest.raises(InputError, match="only 'ln_recruits'"):
        read(table(stock=COUNTS, ln_recruits=np.log(COUNTS)), "ln", next_column="ln_recruits")


@pytest.mark.parametrize(
    "heading", ["log_count", "lnN", "LogAbundance", "log10N", "log(N+1)", "count (log)", "N.ln", "logpop", "log1p_n"]
)
def test_a_heading_gives_logarithms_away(heading):
    text = table(**{heading: np.log(DENSITIES)})
    assert "--logs ln" in read(text)[1]
    assert not read(text, "none")[1]


def test_the_name_of_a_pandas_series_gives_logarithms_away():
    with collected_warnings() as said:
        read_transitions(counts_table(pd.Series(np.log(DENSITIES), name="log_density")))
    assert "'log_density' suggests" in said[0]


@pytest.mark.parametrize("base", LOGS)
def test_the_values_give_logarithms_away_and_their_base(base):
    text = table(abundance=LOGS[base](COUNTS))
    assert f"logarithms ({base})" in read(text)[1]
    assert f"logarithms ({base})" in read(text, "log2" if base == "ln" else "ln")[1]


@pytest.mark.parametrize("heading", ["loggerheads", "logs", "logged plots", "count per log", "density"])
def test_counts_get_no_warning(heading):
    assert not read(table(**{heading: COUNTS}))[1]


def test_ordinary_densities_never_look_like_logarithms():
    rng = np.random.default_rng(1)
    for _ in range(2000):
        values = rng.lognormal(rng.uniform(-6, 3), rng.uniform(0.05, 1), rng.integers(3, 40))
        assert evident_kind(values.round(rng.integers(0, 7))) is None


def test_counts_beside_their_logarithms_are_chosen_by_the_option():
    text = table(count=COUNTS, log_count=np.log(COUNTS))
    for logs in (None, "ln"):
        data, said = read(text, logs)
        assert data.series[0].counts.tolist() == COUNTS.tolist() and not said


@pytest.mark.parametrize("heading", ["log_density", "density"])
def test_negative_logarithms_are_not_called_missing(heading):
    with pytest.raises(InputError, match="--logs ln") as refusal:
        read(text := table(**{heading: np.log(DENSITIES / 8)}))
    assert "--missing" not in str(refusal.value)
    np.testing.assert_allclose(read(text, "ln")[0].series[0].counts, DENSITIES / 8, rtol=1e-4)


def test_markers_among_logarithms_do_not_become_counts():
    text = table(log_count=np.append(np.log(COUNTS), -99))
    with pytest.raises(InputError, match=r"line 14.*--missing=-99"):
        read(text, "log2")
    assert np.isnan(read(text, "ln", ("-99",))[0].series[0].counts[-1])
    assert "--missing=-9" in read(text.replace("-99", "-9"), "ln")[1]


@pytest.mark.parametrize(
    ("values", "logs", "message"),
    [
        (COUNTS, "ln", "leave out --logs"),
        (-DENSITIES, "ln+1", "never is"),
        (COUNTS, "log", "either base"),
        (COUNTS, "lg10", "log10"),
    ],
)
def test_a_wrong_kind_of_logarithm_is_refused(values, logs, message):
    with pytest.raises(InputError, match=message):
        read(table(count=values), logs)


def jars(nitrogen, name="Jar", labels="ABC"):
    rows = [f"{t},{jar},{count + i},{nitrogen[i]}" for i, jar in enumerate(labels) for t, count in enumerate(COUNTS)]
    return "\n".join([f"Time,{name},Adult,N", *rows])


@pytest.mark.parametrize(
    ("text", "by"),
    [
        (jars([5, 5, 5]), None),
        (jars([0, 5, 10]), None),
        (jars([0, 5, "NA"]), None),
        (jars([0, 5, 10], "plot", "123"), None),
        (jars([0, 5, 10], "Jar", "123"), ["Jar"]),
        (table(Adult=COUNTS, N=[5] * 12), None),
    ],
)
def test_a_treatment_is_never_taken_for_the_counts(text, by):
    data, said = read(text, by=by)
    assert data.series[0].counts.tolist() == COUNTS.tolist()
    assert "'N' never changes" in said and "--column Adult" in said


def test_a_constant_column_is_no_rival_and_can_still_be_named():
    assert not read(table(voles=COUNTS, area=[2.5] * 12))[1]
    assert not read(table(count=COUNTS, recruits=[0] * 12))[0].paired
    assert set(read(jars([5, 5, 5]), column="N")[0].before) == {5}


def test_counts_that_change_in_only_one_series_are_still_the_counts():
    rows = [f"{2000 + t},{site},{count * (site == 'c')},{t * t}" for site in "abc" for t, count in enumerate(COUNTS)]
    assert "counts from 'count'" in read("\n".join(["year,site,count,rain", *rows]))[0].account
