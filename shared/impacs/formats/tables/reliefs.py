"""Makes running boards from the rows of a table of relief opportunities."""

from collections.abc import Iterator

from impacs.formats.spreadsheet.columns import Row
from impacs.formats.tables.places import PlaceNames
from impacs.formats.tables.spans import Work
from impacs.model.bus_schedule import Board, Relief
from impacs.model.clock import time_of_day
from impacs.model.validate import board_faults
from impacs.text.findings import Findings

Draft = list[tuple[Row, Relief]]


def relief_boards(work: Work, places: PlaceNames, long_gap: int, findings: Findings) -> tuple[Board, ...]:
    """The boards, with any fault in them recorded against its row."""
    drafts = list(_drafts(work, places, long_gap))
    boards = tuple(Board(draft[0][0]["board"], tuple(relief for _, relief in draft)) for draft in drafts)
    for b, r, cause in board_faults(boards, len(places.names)):
        findings.fault(drafts[b][r][0].line, cause)
    if away := sum(bool(board.reliefs[0].point or board.reliefs[-1].point) for board in boards):
        findings.note(
            f"{away} of {len(boards)} boards start or end away from the garage; no runs to it are added"
        )
    return boards


def _drafts(work: Work, places: PlaceNames, long_gap: int) -> Iterator[Draft]:
    # A table that leaves a board's first arrival blank says for itself where boards start.
    marked = any(not span.row["time"] for spans in work.values() for span in spans)
    for number, spans in work.items():
        draft: Draft = []
        for span in spans:
            row = span.row
            relief = Relief(span.first, span.last, places.index(row["point"]), row["route"], row["direction"])
            if marked:
                starts = bool(draft) and not row["time"] and not draft[-1][0]["departure"]
            else:
                parked = len(draft) > 1 and len(places.names) > 1 and relief.point == draft[-1][1].point == 0
                starts = parked and span is not spans[-1] and span.first - draft[-1][1].departure >= long_gap
                if starts:
                    stay = f"from {time_of_day(draft[-1][1].departure)} to {time_of_day(span.first)}"
                    row.findings.note(f"bus {number} is taken to stand in the garage {stay}, with no crew")
            if starts:
                yield draft
                draft = []
            draft.append((row, relief))
        yield draft
