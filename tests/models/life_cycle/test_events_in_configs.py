"""Events as users state them: mistakes, sweeps, maps, back ends and charts."""

from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import EcotuiWarning
from ecotui.plots.builders.of_live import scrolling_series
from ecotui.plots.builders.over_time import series
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.renderers.in_pane import draw_in_pane
from ecotui.plots.request import Request
from ecotui.runner.plan import make_plan
from tests.models.life_cycle.test_events import DISC, EVERY_KIND, run
from tests.runner.live.test_session import go, live
from tests.support import assert_refused, assert_same_data, cli, succeeds, write_config

CULL = {"every": 1, "share": 0.1}
WEST = [[1, 1, 0, 0]] * 3


def config_of(events, params=None, **tables):
    params = {"side": 12, "steps": 6, "events": events} | (params or {})
    return {"model": "life-cycle", "seed": 1, "params": params} | tables


def with_every_kind():
    return config_of(EVERY_KIND, {"steps": 30, "initial": 0}, replicates=3, sweep={"noise": ["demographic", "none"]})


def write_grid(name, values, west=300_000):
    """With cells of 500 m."""
    header = f"ncols {len(values[0])}\nnrows {len(values)}\nxllcorner {west}\nyllcorner 4100000\ncellsize 500\n"
    Path(name).write_text(header + "\n".join(" ".join(map(str, row)) for row in values))
    return name


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"share": 0.1}, "has no time"),
        ({"at": [], "share": 0.1}, "has no time"),
        ({"every": 1}, "has no action"),
        (CULL | {"remove": 4}, "share and remove"),
        (CULL | {"at": 3}, "both at and every"),
        ({"at": 1, "to": 4, "share": 0.1}, "from and to go with every"),
        (CULL | {"from": 5, "to": 2}, "before from"),
        ({"at": [2, 2], "share": 0.1}, "twice"),
        ({"at": [1, -2], "share": 0.1}, "at"),
        ({"every": 1.5, "share": 0.1}, "whole number"),
        (CULL | {"share": 20}, "from 0 to 1"),
        (CULL | {"stages": ["adults"]}, "did you mean 'adult'"),
        ({"at": 0, "add": {"egg": 3}}, "unknown stage 'egg'"),
        ({"at": 0, "add": {"adult": -3}}, "whole number"),
        ({"at": 0, "add": {"adult": 3}, "stages": ["adult"]}, "leave stages out"),
        ({"at": 1, "add": 2 * 10**9}, "at most"),
        ({"at": 0, "add": 10**9}, "at time 0"),
        (CULL | {"target": "front"}, "target goes with"),
        ({"at": 0, "remove": 3, "target": "core"}, "densest"),
        ({"at": 0, "move": 3}, "give into"),
        (CULL | {"into": DISC}, "into goes with move"),
        (CULL | {"shares": 1}, "unknown entry 'shares'"),
        (CULL | {"where": {"x": 1}}, "both x and y"),
        (CULL | {"where": {"x": 1, "y": 1, "r": 1}}, "radius"),
        (CULL | {"where": DISC | {"radius": "2 miles"}}, "cannot read '2 miles'"),
        (CULL | {"where": DISC | {"radius": "2 km"}}, "sites of a known size"),
        (CULL | {"where": {"x": 1e300, "y": 1}}, "outside the map"),
        (CULL | {"where": {"x": 3, "y": 1}}, "wholly off the habitat"),
        ({"at": 1, "move": 1, "into": [[0, 0, 1, 1]] * 3}, "wholly off the habitat"),
        (CULL | {"where": [[0, 0, 0, 0]] * 3}, "marks no site"),
        (CULL | {"where": "missing.asc"}, "no such file"),
    ],
)
def test_a_mistake_gets_one_message_that_names_the_event(event, words):
    config = config_of({"slip": event}, {"habitat": WEST, "side": 4})
    assert_refused(cli("sweep", write_config(config)), "slip", words)
    assert not Path("config.h5").exists()


@pytest.mark.parametrize(
    ("events", "words"), [(CULL, "a name of its own"), ([CULL], "named events"), ({"a.b": CULL}, "cannot name")]
)
def test_an_event_needs_a_name(events, words):
    assert_refused(cli("sweep", write_config(config_of(events))), words)


def test_a_region_that_a_changing_habitat_never_reaches_is_refused():
    params = {"habitat": WEST, "side": 4, "shift_east": 1, "boundary": "absorbing"}
    make_plan(check_config(config_of({"it": {"at": [0, 2], "add": 1, "where": {"x": 3, "y": 0}}}, params)))
    late = config_of({"it": {"at": [0, 5], "add": 1, "where": {"x": 3, "y": 0}}}, params)
    assert_refused(cli("sweep", write_config(late)), "event 'it'", "at each of its times")


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ({"at": 7}, "never acts"),
        ({"at": [6, 9]}, "at time 9"),
        ({"every": 7}, "never acts"),
        ({"every": 3, "to": 2}, "give from"),
    ],
)
def test_an_event_after_the_last_step_is_warned_of(times, words):
    with pytest.warns(EcotuiWarning, match=f"event 'late'.*{words}"):
        run({"late": {"add": 1, **times}}, steps=6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cull.share", [0, 0.5]),
        ("cull.every", [0, 2]),
        ("cull.from", [0, 3]),
        ("cull.chance", [0, 0.9]),
        ("cull.stages", ["adult", "juvenile"]),
        ("shoot.remove", [0, 9]),
        ("shoot.target", ["front", "densest"]),
        ("release.at", [0, 4]),
        ("release.add.juvenile", [0, 5]),
        ("release.where.x", [2, 8]),
        ("release.where.radius", [0, 3]),
    ],
)
def test_each_entry_can_be_swept_and_gives_the_run_of_the_whole_table(name, values):
    events = {"cull": CULL, "shoot": {"at": 2, "remove": 1}, "release": {"at": 1, "add": {"adult": 9}, "where": DISC}}
    config = config_of(events, {"start": "centre"}, sweep={f"events.{name}": values})
    with ecotui.sweep(config, "swept.h5", workers=1) as archive:
        assert not np.array_equal(archive.series(0), archive.series(1))
        for number in range(2):
            whole = archive.design.params_at(number)["events"]
            np.testing.assert_equal(archive.series(number), run(whole, steps=6, start="centre").density)


def test_whole_numbers_are_sampled_as_such_and_totals_cover_runs_whose_series_are_not_stored():
    sample = {
        "method": "sobol",
        "count": 8,
        "events.it.remove": {"low": 0, "high": 9},
        "events.it.every": {"low": 1, "high": 3},
    }
    config = config_of({"it": {"stages": ["adult"]}}, sample=sample, record={"series": "none", "tail": 2})
    with ecotui.sweep(config, "sampled.h5", workers=1) as archive:
        number, every = (archive.runs[f"events.it.{key}"] for key in ("remove", "every"))
        np.testing.assert_equal(archive.runs["removed_total"], number * (6 // every))


def test_settings_make_a_new_event_beside_others_but_a_misspelt_name_is_refused():
    write_config(config_of({"cull": CULL}))
    succeeds("sweep", "config.toml", "events.more.at=[1,3]", "events.more.add.adult=0,4", "--workers", 1)
    assert ecotui.open("config.h5").runs["added_total"].tolist() == [0, 8]
    assert_refused(cli("sweep", "config.toml", "events.cul.share=0.3"), "unknown entry 'cul'")


def test_a_run_without_events_has_their_series():
    with ecotui.sweep(
        config_of({}) | {"params": {"side": 9, "steps": 3}, "sweep": {"events": [{}, {"it": CULL}]}}, "both.h5"
    ) as archive:
        assert archive.series(0, "removed").tolist() == [0] * 4 and archive.series(1, "removed")[1:].all()


def test_a_disc_has_the_maps_coordinates_and_a_radius_in_any_unit():
    params = {"habitat": write_grid("map.asc", [[1] * 9] * 7), "side": None, "boundary": "absorbing", "initial": 0}
    discs = [{"x": 301_250, "y": 4_102_750, "radius": radius} for radius in ("0.5 km", 1)]
    first, second = (run({"it": {"at": 0, "add": 500, "where": disc}}, **params).snapshots[0] for disc in discs)
    assert np.argwhere(first.any(axis=0)).tolist() == [[0, 2], [1, 1], [1, 2], [1, 3], [2, 2]]
    np.testing.assert_equal(first, second)
    with pytest.raises(ecotui.InputError, match=r"event 'it'.*swapped"):
        run({"it": {"at": 0, "add": 5, "where": {"y": 301_250, "x": 4_102_750}}}, **params)


def test_a_map_of_a_region_is_laid_on_by_its_place_and_kept_in_the_archive():
    events = {"it": {"at": 0, "share": 1, "where": write_grid("reserve.asc", [[1, 0]], west=301_000)}}
    params = {
        "habitat": write_grid("map.asc", [[1] * 4] * 2),
        "side": 4,
        "boundary": "absorbing",
        "initial": {"adult": 1},
    }
    succeeds("sweep", write_config(config_of(events, params, record={"snapshots": {"every": 1}})))
    Path("reserve.asc").unlink()
    succeeds("sweep", "config.h5", "-o", "again.h5")
    assert ecotui.open("again.h5").snapshots(0)[0][1].tolist() == [[1, 1, 1, 1], [1, 1, 0, 1]]


@pytest.mark.slow
def test_workers_shards_and_a_longer_run_give_the_same_results():
    write_config(with_every_kind())
    succeeds("sweep", "config.toml", "-o", "one.h5", "--workers", 1)
    succeeds("sweep", "config.toml", "-o", "two.h5", "--workers", 2)
    for shard in ("0/2", "1/2"):
        succeeds("sweep", "config.toml", "--shard", shard, "--workers", 1)
    succeeds("merge", "config.h5")
    succeeds("sweep", "config.toml", "steps=10", "-o", "longer.h5", "--workers", 1)
    succeeds("sweep", "config.toml", "-o", "longer.h5", "--extend", "--workers", 1)
    for other in ("two.h5", "config.h5", "longer.h5"):
        assert_same_data("one.h5", other)


def test_the_equation_is_certain_unless_it_has_a_catastrophe():
    kind = check_config(config_of({})).model
    assert kind.is_certain({"noise": ["none"], "events": [{"it": CULL}], "events.it.chance": [0, 1]})
    assert not kind.is_certain({"noise": ["none"], "events": [{"it": CULL | {"chance": 0.5}}]})
    assert not kind.is_certain({"noise": ["none"], "events": [{"it": CULL}], "events.it.chance": [1, 0.5]})


@pytest.mark.slow
def test_charts_mark_the_planned_times_and_one_runs_catastrophes():
    events = {"release": {"at": [0, 5], "add": 3}, "storm": {"every": 1, "from": 10, "share": 0.3, "chance": 0.3}}
    events["baseline"] = {"every": 1, "share": 0}
    with ecotui.sweep(config_of(events, {"steps": 40}, replicates=2), "marked.h5", workers=1) as archive:
        [both], [one] = (series(Request(archive, np.arange(count))) for count in (2, 1))
        storms = np.flatnonzero(archive.series(0, "removed")).tolist()
    assert both.events.tolist() == [0, 5] and one.events.tolist() == [0, 5, *storms] and 0 < len(storms) < 25
    assert str(draw_in_pane(both, 100, 20, Look()).canvas).count("◆") == 3
    assert succeeds("plot", "marked.h5", "series").count("◆") == 3
    succeeds("plot", "marked.h5", "series", "-o", "marked.svg")
    assert "event" in Path("marked.svg").read_text()


def test_the_live_view_marks_events():
    session = go(live("life-cycle", side=9, steps=50, events={"it": {"every": 4, "remove": 2}}), 18)
    assert scrolling_series(session, ("density",), 12).events.tolist() == [8, 12, 16]
