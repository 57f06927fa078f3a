"""Results that arrive while their screen is closing."""

import asyncio
import threading

import pytest
from textual.app import App
from textual.screen import Screen
from textual.widgets import Static
from textual.worker import WorkerFailed

from ecotui.tui.background import Latest
from tests.tui.driving import synchronous


class SlowToGo(Static):
    """Lets the job end after its sibling has gone, and before the screen has."""

    async def on_unmount(self):
        screen = self.screen
        while screen.query("#result"):
            await asyncio.sleep(0.001)
        screen.may_end.set()
        while screen.job.busy:
            await asyncio.sleep(0.001)


class Working(Screen):
    def __init__(self, target):
        super().__init__()
        self.target, self.may_end, self.deliveries = target, threading.Event(), 0
        self.job = Latest(self, self.show, self.show)

    def compose(self):
        yield Static(id="result")
        yield SlowToGo()

    def on_mount(self):
        self.job.submit(self.may_end.wait)

    def show(self, result):
        self.deliveries += 1
        self.query_one(self.target, Static).update(str(result))


@synchronous
async def test_a_result_for_a_closing_screen_does_not_stop_the_app():
    screen = Working("#result")
    async with App().run_test() as pilot:
        await pilot.app.push_screen(screen)
        await pilot.app.pop_screen()
    assert screen.deliveries == 1


@synchronous
async def test_a_widget_that_an_open_screen_lacks_is_still_an_error():
    screen = Working("#misspelt")
    with pytest.raises(WorkerFailed):
        async with App().run_test() as pilot:
            await pilot.app.push_screen(screen)
            screen.may_end.set()
            while screen.job.busy:
                await asyncio.sleep(0.001)
            await pilot.pause()
