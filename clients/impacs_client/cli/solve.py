"""`impacs solve`."""

from typer import Exit

import impacs_client as api
from impacs_client.cli.console import Status
from impacs_client.cli.flags import DocumentFlags, Out, ProblemFlags, SearchFlags
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import OptionalServerFlags
from impacs_client.cli.week import Monday, solve_week
from impacs_client.cli.wording import print_figures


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
    """Find a crew schedule. Ctrl-C ends the search and writes the best so far."""
    from impacs_client.cli.documents import deliver, prepare, save_lp, with_final_blocks
    from impacs_client.cli.progress import watching
    from impacs_client.cli.requests import read_problem, search_request
    from impacs_client.cli.search import run_search

    if week:
        with remote.connect_if_named() as server:
            return solve_week(source, week, out, search, documents, server)
    problem, options, start = search_request(search, read_problem(source, search.present), out)
    prepare(out, problem, source)
    with remote.connect_if_named() as server, watching() as watcher:
        found = run_search(watcher, problem, options, start, server)
        if isinstance(found, api.Schedule):
            deliver(with_final_blocks(problem, found, out, source), found, documents, out)
            if not found.legal:
                raise Exit(Status.UNMET)
        else:
            if out:
                save_lp(found, out)
            print_figures({"LP estimate": found})
