"""Driving the app without a terminal."""

import asyncio
import functools
import time
from contextlib import asynccontextmanager
from pathlib import Path

from ecotui.tui.app import EcotuiApp
from ecotui.tui.screens.explore import ExploreScreen


def synchronous(test):
    @functools.wraps(test)
    def wrapper(*arguments, **options):
        asyncio.run(test(*arguments, **options))

    return wrapper


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def settle(self):
        await self.pilot.pause()
        while len(self.app.workers):
            await asyncio.sleep(0.005)
            if not len(self.app.workers):
                await self.pilot.pause()

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.settle()

    async def enter(self, text):
        """Replace what the focused input holds, and submit it."""
        self.app.focused.value = text
        await self.press("enter")

    async def offered(self, key="v"):
        """The names in the list that a key opens."""
        await self.press(key)
        names = self.app.screen.names
        await self.press("escape")
        return names

    async def view_named(self, name):
        await self.press("v")
        await self.press(str(self.app.screen.names.index(name) + 1))

    async def click(self, selector, x, y):
        await self.pilot.click(selector, offset=(x + 1, y + 1))
        await self.settle()

    async def until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.text()
            await asyncio.sleep(0.05)
        await self.settle()

    def text(self):
        """The screen as it is drawn."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def notices(self):
        return " ".join(notice.message for notice in self.app._notifications)

    @property
    def explore(self):
        return next(screen for screen in self.app.screen_stack if isinstance(screen, ExploreScreen))

    @property
    def view(self):
        return self.explore.view

    def figure(self, pane, number=0):
        return self.explore.panes[pane].painting.figures[number]


@asynccontextmanager
async def using(path, size=(80, 24), **options):
    async with EcotuiApp(Path(path), **options).run_test(size=size) as pilot:
        user = User(pilot)
        await user.settle()
        yield user
