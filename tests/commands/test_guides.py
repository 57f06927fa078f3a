"""The guides run as they are written, and show the output that they give. `python docs/guides.py` refreshes that."""

import re
import runpy
from pathlib import Path

import pytest

from tests.support import ROOT, succeeds

SCRIPT = runpy.run_path(str(ROOT / "docs/guides.py"))
followed, pictures_of, GUIDES = SCRIPT["followed"], SCRIPT["pictures_of"], SCRIPT["PAGES"]
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e-?\d+)?")


def assert_same_output(shown: str, given: str) -> None:
    """The last digits of a fitted number may differ between machines, and with them the width of a column."""
    assert NUMBER.sub("#", given).split() == NUMBER.sub("#", shown).split()
    shown_numbers, given_numbers = ([float(number) for number in NUMBER.findall(text)] for text in (shown, given))
    assert given_numbers == pytest.approx(shown_numbers, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_a_guide_gives_the_output_that_it_shows(guide, monkeypatch):
    monkeypatch.setattr("ecotui.commands.export.on_terminal", lambda: True)
    page = guide.read_text(encoding="utf-8")
    assert "```console" in page
    assert_same_output(page, followed(page, succeeds))
    assert [name for name in pictures_of(page) if not Path(name).exists()] == []


@pytest.mark.parametrize("stale", ["risk 0.52", "risk -0.5", "chance 0.5", "risk 0.5 0.5"])
def test_stale_output_is_noticed(stale):
    page = "Save this as `out.txt`.\n\n```text\nrisk 0.5\n```\n\n```console\n$ cat out.txt\n{}\n```\n"
    given = followed(page.format(stale), succeeds)
    assert given == page.format("risk 0.5")
    with pytest.raises(AssertionError):
        assert_same_output(page.format(stale), given)


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[\w/-]+\.md)\)", (ROOT / "README.md").read_text(encoding="utf-8")))
    pages = {page.relative_to(ROOT).as_posix() for page in [*GUIDES, *(ROOT / "docs").glob("*.md")]}
    assert pages - linked == set()
