"""Reading observations, and putting them on the model's clock."""

from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.api.calibrating.question import ask
from ecotui.inputs.hints import NO_HINTS
from ecotui.inputs.observations.reading import Naming, read_observed_map, read_tables
from ecotui.inputs.observations.timing import on_model_clock


def read(text, start=None, step=None, maps=(), **naming):
    Path("data.csv").write_text(text)
    observations = read_tables(["data.csv"], Naming(**naming), NO_HINTS)
    observations += [read_observed_map(time, np.eye(2), NO_HINTS) for time in maps]
    return on_model_clock(observations, start, step)[0]


def test_a_visit_without_a_result_is_left_out():
    [surveys] = read("site;easting;northing;year;count\na;1,5;2;2001;0\nb;3;4;2001;NA\nb;3;4;2004;7\n")
    assert (surveys.x.tolist(), surveys.values.tolist(), surveys.model_times.tolist()) == ([1.5, 3], [0, 7], [0, 3])
    assert not surveys.is_presence and "1 incomplete row" in surveys.account


@pytest.mark.parametrize(
    "cells", [("1", "0", ""), ("TRUE", "FALSE", "NA"), ("present", "absent", "NA"), ("Y", "N", "")]
)
def test_presences_in_any_usual_words(cells):
    [surveys] = read("lon,lat,year,detected\n" + "".join(f"{i},1,2000,{cell}\n" for i, cell in enumerate(cells)))
    assert surveys.values.tolist() == [1, 0] and surveys.is_presence and surveys.in_degrees


def test_a_first_count_that_is_missing_still_starts_the_clock():
    [counts] = read("year,count\n2000,NA\n2001,5\n2002,6\n2005,0\n")
    assert counts.model_times.tolist() == [1, 2, 5] and counts.values.tolist() == [5, 6, 0]


def test_counts_from_one_place_are_no_surveys_and_one_count_is_enough():
    with pytest.warns(UserWarning, match="only one place"):
        assert read("x,y,year,count\n1,1,2000,5\n1,1,2001,6\n")[0].series == "density"
    assert read("year,count\n2010,5\n", start=2000)[0].model_times.tolist() == [10]


def test_several_series_in_one_table():
    prey, predator = read("year,hare,lynx\n1900,30,4\n1901,47,6\n", series=["prey=hare", "predator=lynx"])
    assert (prey.series, predator.values.tolist()) == ("prey", [4, 6])
    with pytest.raises(ecotui.InputError, match="2 series"):
        read("site,year,count\na,2000,1\na,2001,2\nb,2000,3\nb,2001,4\n")


def test_dates_are_counted_in_the_unit_that_is_asked_for():
    text = "x,y,date,count\n1,1,2020-05-01,2\n1,1,2020-05-09,3\n2,1,2022-06-20,0\n"
    assert read(text)[0].model_times.tolist() == [0, 8, 780]
    assert read(text, step="year", start=2018)[0].model_times.tolist() == [2, 2, 4]
    assert read(text, step="month", start="2020-01")[0].model_times.tolist() == [4, 4, 29]


def test_a_map_s_time_is_on_the_table_s_clock_unless_it_cannot_be():
    _, year, step = read("year,count\n2000,4\n2002,5\n", maps=[2010, 7])
    assert (year.model_times[0], step.model_times[0]) == (10, 7)


def test_one_band_of_a_stack_can_be_a_map():
    np.save("years.npy", np.arange(8).reshape(2, 2, 2))
    unset = dict.fromkeys(("start", "step", "detection", "error", "species"))
    [found] = ask([], [(5, "years.npy:2")], Naming(), NO_HINTS, **unset, seed=1).observations
    assert found.values.tolist() == [[4, 5], [6, 7]] and not found.is_presence
