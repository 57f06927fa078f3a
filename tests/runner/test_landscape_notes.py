"""What is said of the landscapes of scenarios."""

from ecotui.config.checking import check_config
from ecotui.runner.landscape_notes import landscape_notes
from ecotui.runner.plan import make_plan
from tests.landscapes.placed_maps import write_map


def test_each_scenario_with_another_landscape_is_described():
    scenarios = {"base": {}, "coarse": {"site_size": "500 m"}, "fertile": {"r": 9}, "poor": {"habitat_max": 2}}
    params = {"habitat": write_map(), "boundary": "absorbing"}
    document = {"model": "lattice", "params": params, "sweep": {"q": [0.5, 1]}, "replicates": 3}
    notes = landscape_notes(make_plan(check_config(document | {"scenarios": scenarios})))
    assert [line for line in notes if line.endswith(":")] == [
        "the landscape of the first run, at scenario=base:",
        "the landscape at scenario=coarse:",
        "the landscape at scenario=poor:",
    ]
    assert "8 rows and 6 columns" in notes[notes.index("the landscape at scenario=coarse:") + 1]
    assert "2 km2 when weighted" in notes[-1]
