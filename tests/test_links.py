"""Every relative link in the manual leads to a file that exists, and to a heading that the file has."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

from tests.support import ROOT


def tokens_of(page: Path) -> list[Token]:
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them: in lower case, without punctuation, and numbered where a heading repeats."""
    tokens, seen, anchors = tokens_of(page), Counter[str](), set()
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(part.content for part in heading.children)
            anchor = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
            seen[anchor] += 1
    return anchors


def links_of(page: Path) -> list[str]:
    parts = [part for token in tokens_of(page) for part in token.children or []]
    return [part.attrs.get("href", part.attrs.get("src")) for part in parts if part.type in ("link_open", "image")]


def broken_links(pages: list[Path]) -> list[tuple[str, str]]:
    anchors, broken = {page.resolve(): anchors_of(page) for page in pages}, []
    for page in pages:
        for link in links_of(page):
            address = urlsplit(link)
            if address.scheme:
                continue
            target = (page.parent / unquote(address.path) if address.path else page).resolve()
            lacks_heading = address.fragment and unquote(address.fragment) not in anchors.get(target, ())
            if not target.exists() or lacks_heading:
                broken.append((str(page), link))
    return broken


def test_every_link_and_anchor_in_the_manual_resolves():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    assert links_of(pages[0])
    assert broken_links(pages) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A map's `place`\n\n# Twice\n\n# Twice\n\n```sh\n# comment [in code](gone.md)\n```\n\n"
        "[good](#a-maps-place) [good](page.md#twice-1) [elsewhere](https://example.org/a#b)\n"
        "[bad](gone.md) [bad](page.md#twice-2) [bad](#comment) ![bad](gone.png)\n"
    )
    assert [link for _, link in broken_links([page])] == ["gone.md", "page.md#twice-2", "#comment", "gone.png"]
