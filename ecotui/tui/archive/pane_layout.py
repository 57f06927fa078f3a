"""Which panes are on show, and where: a matter of the terminal's size, the archive and the panes last chosen."""

from collections.abc import Sequence

from textual.geometry import Region, Size

from ecotui.tui.archive.contents import Holdings
from ecotui.tui.archive.selection import View

NAMES = ("runs", "diagram", "series", "lattice", "details", "errors")  # in the order of their keys
Places = dict[str, Region]

_ROOMY = Size(130, 42)  # of the space for panes: from here, all show at once
_ENOUGH_FOR_TWO = Size(100, 27)
_CHARTS = ("diagram", "series")
_TABLE_TRIM, _FRAME_TRIM = 3, 3  # rows of border, and of headings or timeline
_SHORT_TABLE = 6  # rows of a pane that can always stay
_WIDE_FRAME = 1.7  # an aspect from which a frame goes beneath the others, and not beside them
_LEAST_CHART = 13  # rows
_LEAST_PANEL = 20  # columns


def available(holdings: Holdings, comparing: bool) -> list[str]:
    lacking = {"diagram": not holdings.swept, "series": not holdings.series, "lattice": not holdings.frames}
    return [name for name in NAMES if not (lacking | {"errors": not comparing}).get(name)]


def first_choices(holdings: Holdings) -> list[str]:
    """As if the user had chosen them, the latest first."""
    frames = ["lattice"] * holdings.stores_frames
    if not holdings.swept:
        names = ["series", *frames, "runs"]
    elif holdings.runs + _TABLE_TRIM <= _SHORT_TABLE:  # too few for a diagram to say much
        names = ["runs", *frames, "series", "diagram"]
    else:
        names = ["runs", "diagram", "series", *frames]
    return [name for name in names if name in available(holdings, comparing=False)]


def arrange(size: Size, view: View, chosen: Sequence[str], filtering: bool = False) -> Places:
    """`chosen` starts with the active pane. `filtering` has taken a row, for which no pane should vanish."""
    holdings = view.holdings
    whole, active = size.region, chosen[0]
    is_roomy, has_room = (
        size.width >= least.width and size.height + filtering >= least.height for least in (_ROOMY, _ENOUGH_FOR_TWO)
    )
    present = available(holdings, bool(view.others))
    others = [name for name in (*chosen, *first_choices(holdings)) if name in present and name in NAMES[:4]]
    names = list(dict.fromkeys(others))
    if view.others and active in (*_CHARTS, "errors"):
        return _with_errors(whole, [name for name in names if name in _CHARTS][: 1 + is_roomy], active, view)
    if active not in names or not has_room:
        return {active: whole}
    table_rows = holdings.runs + _TABLE_TRIM
    if not holdings.stores_frames and active != "lattice":
        names = [name for name in names if name != "lattice"]
    if not is_roomy:
        is_by_frame = bool(holdings.aspect) and set(names[:2]) == {"runs", "lattice"}  # which would leave a gap
        staying = ["runs"] * (table_rows <= _SHORT_TABLE and (is_by_frame or not holdings.swept))
        names = staying + [name for name in names if name not in staying][:2]
    names.sort(key=NAMES.index)
    if "lattice" in names and holdings.aspect and len(names) > 1:
        rest, frame = _beside_frame(whole, holdings.aspect)
        return _charts(rest, names[:-1], table_rows) | {"lattice": frame}
    return _charts(whole, names, table_rows)


def _with_errors(whole: Region, charts: list[str], active: str, view: View) -> Places:
    rows = len(view.others) + _TABLE_TRIM + len(view.report["notes"])
    has_one_row_of_panels = whole.width // (1 + len(view.others)) >= _LEAST_PANEL
    room = whole.height - (_LEAST_CHART if has_one_row_of_panels else _LEAST_CHART * 3 // 2)
    if not charts or room < _SHORT_TABLE or whole.width < 3 * _LEAST_PANEL:
        return {active: whole}
    above, below = whole.split_horizontal(-min(rows, room, whole.height // (2 if active == "errors" else 3)))
    return _stacked(above, sorted(charts)) | {"errors": below}


def _beside_frame(whole: Region, aspect: float) -> tuple[Region, Region]:
    """What is left, and a pane of the frame's own shape. A cell is two sites high."""
    if aspect >= _WIDE_FRAME:
        rows = round((whole.width - 2) / aspect / 2) + _FRAME_TRIM
        return whole.split_horizontal(-min(max(rows, 8), whole.height // 2))
    columns = round(2 * (whole.height - _FRAME_TRIM) * aspect) + 2
    return whole.split_vertical(-min(max(columns, 46), whole.width * 11 // 20))


def _charts(whole: Region, names: list[str], table_rows: int) -> Places:
    """The table takes only the rows that it needs, and the diagram has the most."""
    charts = [name for name in names if name != "runs"]
    is_wide = whole.width >= _ROOMY.width
    if "runs" in names and charts:
        share = whole.height * 2 // 5 if is_wide or len(charts) == 1 else whole.height // 4
        if is_wide and table_rows > share and len(charts) > 1:
            above, below = whole.split_horizontal(share)
            upper = "series" if "series" in charts else charts[-1]
            return _abreast(above, ["runs", upper]) | _abreast(below, [name for name in charts if name != upper])
        above, below = whole.split_horizontal(min(table_rows, share))
        return {"runs": above} | _charts(below, charts, table_rows)
    if len(names) == 3 and is_wide:
        above, below = whole.split_horizontal(whole.height // 2)
        return _abreast(above, names[:2]) | {names[2]: below}
    is_low = whole.height < _LEAST_CHART * len(names) + 2
    return _abreast(whole, names) if is_wide and is_low else _stacked(whole, names)


def _stacked(whole: Region, names: list[str]) -> Places:
    weights = [5 if name in ("diagram", "lattice") else 4 for name in names]
    places = {}
    for place, name in enumerate(names):
        places[name], whole = whole.split_horizontal(whole.height * weights[place] // sum(weights[place:]))
    return places


def _abreast(whole: Region, names: list[str]) -> Places:
    places = {}
    for place, name in enumerate(names):
        places[name], whole = whole.split_vertical(whole.width // (len(names) - place))
    return places
