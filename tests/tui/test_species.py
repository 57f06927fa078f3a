"""The app shows a species' own extinction and summaries."""

from tests.archive.test_series_summaries import predators
from tests.tui.driving import synchronous, using


@synchronous
async def test_a_lost_species_can_be_found_and_drawn():
    archive = predators()
    async with using(archive.path, (200, 55)) as user:
        assert "predator_extinct_at" in user.explore.panes["runs"].columns()
        await user.press("2")
        await user.view_named("extinction")
        assert user.figure("diagram").layers[-1].y[0] == 0 and "outlived predator" in user.text()
        await user.press("y", "3")
        assert user.figure("diagram").layers[-1].y[0] == 1 and "predator: share extinct" in user.text()
        await user.view_named("summary")
        assert "prey_mean" in await user.offered("y")
