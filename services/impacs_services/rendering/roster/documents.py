"""Every document that is made from a roster, by file name."""

from collections.abc import Callable, Iterable

from impacs.errors import InputError
from impacs.formats.roster.grid import grid_to_csv
from impacs.formats.roster.roster_json import ROSTER_JSON, roster_to_json
from impacs.roster.model import Roster, Week
from impacs.roster.terms import RosterRules
from impacs.text.writing import spreadsheet_bytes
from impacs_services.rendering.roster.layout import Layout
from impacs_services.rendering.roster.pages import page
from impacs_services.rendering.roster.workbook import workbook

_MAKERS: dict[str, Callable[[Layout], bytes]] = {
    ROSTER_JSON: lambda layout: roster_to_json(layout.roster).encode(errors="replace"),
    "roster.csv": lambda layout: spreadsheet_bytes(grid_to_csv(layout.roster)),
    "roster.xlsx": workbook,
    "roster.html": lambda layout: page("roster.html", layout),
    "bid-sheet.html": lambda layout: page("bid-sheet.html", layout),
}


def roster_documents(
    week: Week, rules: RosterRules, roster: Roster, names: Iterable[str] | None = None
) -> dict[str, bytes]:
    """The documents of a roster that has been checked: those of `names`, or else all."""
    wanted = list(_MAKERS if names is None else names)
    if unknown := [name for name in wanted if name not in _MAKERS]:
        raise InputError(f"a roster has no document {unknown[0]!r}; choose from {', '.join(_MAKERS)}")
    layout = Layout(week, rules, roster)
    return {name: _MAKERS[name](layout) for name in wanted}
