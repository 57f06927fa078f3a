"""What the live view says as it opens."""

from ecotui.runner.live.setup import setup_of_name
from tests.support import write_config


def test_an_event_after_the_last_step_is_no_slip_in_a_run_that_goes_on():
    events = {"late": {"at": 40, "share": 0.5}, "over": {"every": 5, "to": 3, "share": 0.5}}
    params = {"side": 9, "steps": 12, "events": events, "cover": 0.5, "shift_north": 0.5, "boundary": "absorbing"}
    config = write_config({"model": "life-cycle", "params": params})
    note = setup_of_name(str(config)).note
    assert "'late'" not in note and "'over' never acts" in note and "habitat has left" in note
