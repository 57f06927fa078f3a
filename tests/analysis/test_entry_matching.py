"""Archives are chosen from and compared by their values, however those were spelled."""

import pytest

import ecotui
from ecotui.analysis.comparison.matching import comparisons
from ecotui.core.errors import InputError

BY_ENTRY = {"r": 4}, {"r.predator": [2, 3]}


def archive_of(name, params, sweep):
    params = {"rule": "predator-prey", "steps": 3} | params
    return ecotui.sweep({"model": "mean-field", "params": params, "sweep": sweep}, f"{name}.h5", workers=1)


def matched(ours, theirs):
    notes = []
    [found] = comparisons(archive_of("ours", *ours), archive_of("theirs", *theirs), "theirs", notes.append)
    return found.first_runs.tolist(), notes


@pytest.mark.parametrize(
    ("other", "theirs_for_ours", "ours_for_theirs"),
    [
        (({}, {"r": [[4, 3], [4, 7], [4, 2]]}), [2, 0], [1, -1, 0]),
        (({"r": 4}, {"r2": [3, 2]}), [1, 0], [1, 0]),
        (({"r": [4, 9]}, {"r.predator": [3, 2]}), [1, 0], [1, 0]),
        (({"r": [4, 3]}, {}), [-1, 0], [1]),
        (({"r.predator": 3}, {"r": [5, 4]}), [-1, 1], [-1, 1]),
        (({"r": 2}, {"r.prey": [3, 4]}), [1, -1], [-1, 0]),
    ],
)
def test_runs_match_by_their_values(other, theirs_for_ours, ours_for_theirs):
    ours, theirs, notes = archive_of("ours", *BY_ENTRY), archive_of("theirs", *other), []
    assert [found.first_runs.tolist() for found in comparisons(ours, theirs, "", notes.append)] == [theirs_for_ours]
    assert [found.first_runs.tolist() for found in comparisons(theirs, ours, "", notes.append)] == [ours_for_theirs]
    assert not notes


def test_a_run_at_another_value_of_the_swept_entry_is_no_match():
    with pytest.raises(InputError, match="no run at the parameters"):
        matched(BY_ENTRY, ({"r": [4, 5]}, {}))


def test_an_entry_that_neither_sweeps_gets_a_note():
    runs, [note] = matched(BY_ENTRY, ({"r": 5}, {"r.predator": [2, 3]}))
    assert runs == [0, 1] and note.startswith("theirs has r.prey = 5, and ") and note.endswith("ours.h5 4")


def test_the_second_species_entry_is_r2_where_that_is_set():
    archive = archive_of("older", {"r": 4}, {"r2": [2.5, 3]})
    assert archive.column("r.predator").tolist() == [2.5, 3] and archive.column("r.prey").tolist() == [4, 4]


def test_an_archive_with_one_value_for_all_species_says_why_it_cannot_gain_an_entry():
    archive_of("shared", {"r": 4}, {})
    with pytest.raises(InputError, match="it has r = 4 for all species, and a run with a value for each species"):
        archive_of("shared", {"r": 4}, {"r.predator": [4, 5]})
