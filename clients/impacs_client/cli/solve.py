"""`impacs solve`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

import impacs_client as api
from impacs.errors import ImpacsError
from impacs_client.cli.console import Status
from impacs_client.cli.flags import DocumentFlags, Monday, Out, ProblemFlags, SearchFlags
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import OptionalServerFlags
from impacs_client.cli.wording import print_figures

if TYPE_CHECKING:
    from impacs_client.remote import Client


@grouped
def solve(
    source: ProblemFlags,
    *,
    week: Monday = None,
    out: Out = None,
    search: SearchFlags,
    documents: DocumentFlags,
    remote: OptionalServerFlags,
) -> None:
    """Find a crew schedule, for a day or a week. Ctrl-C ends the search and writes the best so far."""
    with remote.connect_if_named() as server:
        if week:
            _solve_week(source, week, out, search, documents, server)
        else:
            _solve_day(source, out, search, documents, server)


def _solve_day(
    source: ProblemFlags, out: Path | None, search: SearchFlags, flags: DocumentFlags, server: "Client | None"
) -> None:
    from impacs.timetable.reblocking import for_schedule
    from impacs_client.cli.documents import deliver, require_out, save_lp, save_settings
    from impacs_client.cli.progress import watching
    from impacs_client.cli.reading import read_problem, tell_notes_of_blocks
    from impacs_client.cli.search import run_search, search_request

    problem, options, start = search_request(search, read_problem(source, search), out)
    require_out(out, source)
    with watching() as watcher:
        try:
            found = run_search(watcher, problem, options, start, server)
        except ImpacsError:
            if out:
                save_settings(problem, out, source.settings_files)
            raise
        final = for_schedule(problem, found)
        if search.may_change_blocks:
            tell_notes_of_blocks(problem, final)
        if isinstance(found, api.Schedule):
            deliver(final, found, flags, out, source.settings_files)
            raise Exit(0 if found.legal else Status.UNMET)
        if out:
            save_settings(final, out, source.settings_files)
            save_lp(found, out)
        print_figures({"LP estimate": found})


def _solve_week(
    source: ProblemFlags,
    monday: datetime,
    out: Path | None,
    search: SearchFlags,
    flags: DocumentFlags,
    server: "Client | None",
) -> None:
    from impacs_client.cli.documents import deliver_week, require_out
    from impacs_client.cli.progress import watching
    from impacs_client.cli.search import week_request

    days, options = week_request(source, monday, search)
    require_out(out, source, week=True)
    with watching() as watcher:
        keep = search.keep_price
        found = watcher.run(
            lambda: api.solve_week(days, **vars(options), keep_price=keep, monitor=watcher, server=server)
        ).days
        deliver_week(days, found, flags, out, source.settings_files, server)
    if len(found) < len(days) or not all(schedule.legal for schedule in found.values()):
        raise Exit(Status.UNMET)
