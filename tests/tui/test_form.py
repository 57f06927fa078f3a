"""The launch form: its lists, the fields that it hides, and what it asks before losing edits."""

import tomllib
from pathlib import Path

import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.tui.screens.launch_fields import blank_fields, draft
from tests.support import small
from tests.tui.driving import synchronous, using
from tests.tui.test_launching import fill


def shown(user):
    return {row.field for row in user.app.screen.query("Row") if row.display}


def drafted(model="lattice", **fields):
    return draft(model, blank_fields(model) | {"name": "x", "workers": ""} | fields, Path())


@synchronous
async def test_a_rule_is_chosen_from_a_list_and_brings_its_own_fields():
    async with using(".") as user:
        await user.press("n")
        form = user.app.screen
        assert "r" in shown(user) and not {"r2", "survival", "degrees", "clumping", "classes"} & shown(user)
        await user.press("enter")
        assert "predator-prey-unlimited" in user.text()
        await user.press(*["down"] * 4, "enter")
        assert form.fields()["rule"] == "predator-prey" and {"r2", "survival"} <= shown(user)
        await fill(user, survival="0.9", rule="contest")
        assert "only under the predator-prey" in user.text() and "survival" in shown(user)
        await fill(user, survival="0.5", degrees="5")
        assert "survival" not in shown(user) and "degrees" in shown(user) and "No effect" in user.text()
        await user.press("enter", "end", "enter")
        user.app.focused.value = "scramble,predator-prey"
        await user.settle()
        assert "2 runs" in user.text() and "survival" in shown(user)


@pytest.mark.parametrize(
    ("model", "fields", "idle", "used"),
    [
        ("lattice", {"kernel": "square,student", "r": "1:300"}, "clumping partition", "degrees stats seed occupancy"),
        ("lattice", {"rule": "{ offspring = [0, 9, 0] }", "slurm": "yes"}, "r workers", "partition"),
        ("mean-field", {}, "seed replicates snapshots stats occupancy", "r"),
        ("map", {"noise": "additive"}, "sites q", "sigma seed"),
    ],
)
def test_which_fields_apply(model, fields, idle, used):
    found = drafted(model, **fields).idle
    assert set(idle.split()) <= found and not set(used.split()) & found


def test_cases_and_samples_take_over_their_parameters():
    Path("cases.csv").write_text("r,s\n" + "".join(f"{1 + row / 1000},2\n" for row in range(2500)))
    made = drafted(cases="cases.csv", q="0.5,1")
    assert made.cost.startswith("5,000 runs") and {"r", "s", "sample"} <= made.idle
    assert tomllib.loads(made.text)["cases"] == "cases.csv"
    made = drafted(sample='{ method = "saltelli", count = 65536, r = { low = 2, high = 30 } }')
    assert made.cost.startswith("196,608 runs") and check_config(tomllib.loads(made.text)).sample.count == 65536
    with pytest.raises(ecotui.InputError, match="also in"):
        drafted(cases="[{ r = 3 }]", r="4")


@synchronous
async def test_a_drawn_case_opens_with_its_exact_values():
    drawn = {"method": "random", "count": 3, "r": {"low": 2, "high": 9}}
    with ecotui.sweep(small(sweep={}, sample=drawn), "a.h5") as archive:
        values = archive.runs["r"]
    async with using(".") as user:
        assert "random" in user.text() and "density" in user.text()
        await user.press("enter")
        run = user.view.run
        await user.press("n")
        assert float(user.app.screen.fields()["r"]) == values[run] and "1 run," in user.text()


@pytest.mark.slow
@synchronous
async def test_edits_are_not_lost_unasked():
    async with using(".") as user:
        await user.press("n", "escape")
        assert user.app.screen is user.app.archives
        await user.press("n")
        form = user.app.screen
        await fill(user, r="7")
        for leave, refuse in (("escape", "enter"), ("ctrl+c", "n"), ("ctrl+q", "escape")):
            await user.press(leave)
            assert "You changed r." in user.text()
            await user.press(refuse)
            assert user.app.screen is form and user.app.is_running
        for answer, model in (("n", "lattice"), ("y", "map")):
            form.query_one("#model").value = "map"
            await user.settle()
            await user.press(answer)
            assert form.model == form.query_one("#model").value == model
            assert (form.fields()["r"] == "7") == (answer == "n")
        form.query_one("#preset").value = "demo"
        await user.until(lambda: "186 runs" in user.text())
        assert form.query_one("#preset").value == "demo"
        await fill(user, r="7")
        await user.press("escape", "y")
        assert user.app.screen is user.app.archives
        await user.press("n")
        await fill(user, r="7")
        await user.press("ctrl+c")
        await user.pilot.press("y")
        assert user.app.return_code == 0
