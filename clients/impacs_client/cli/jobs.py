"""`impacs submit` and `impacs jobs`."""

from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option, Typer

from impacs_client.cli.console import Status, print_table, tell, tell_written
from impacs_client.cli.flags import DocumentFlags, Monday, Out, ProblemFlags, SearchFlags
from impacs_client.cli.grouping import grouped
from impacs_client.cli.rosters import print_findings
from impacs_client.cli.server import RequestId, ServerFlags

if TYPE_CHECKING:
    from impacs_client.remote import Client, Job

app = Typer(no_args_is_help=True, help="Follow, fetch and remove a coordinator's jobs.")

JobId = Annotated[str, Argument(metavar="JOB", help="The id that `impacs submit` printed.")]


@grouped
def submit(
    source: ProblemFlags,
    remote: ServerFlags,
    search: SearchFlags,
    documents: DocumentFlags,
    out: Out = None,
    request_id: RequestId = "",
    week: Monday = None,
) -> None:
    """Queue a solve, and print the job's id. With --out, also wait and write its documents."""
    from impacs.problem import Start
    from impacs_client.cli.documents import require_out
    from impacs_client.cli.reading import read_problem
    from impacs_client.cli.search import search_request, week_request
    from impacs_client.remote import JobSpec

    if week:
        days, options = week_request(source, week, search)
        spec = JobSpec(options=options, start=Start(keep_price=search.keep_price), days=days)
    else:
        spec = JobSpec.of(*search_request(search, read_problem(source, search), out))
    require_out(out, source, week=bool(week))
    with remote.connect() as client:
        job = client.submit(spec, request_id=request_id)
        print(job.id, flush=True)
        if out:
            _write(client, client.wait(job.id), 0, out, documents, spare=source.settings_files)


@app.command("list")
@grouped
def list_jobs(
    remote: ServerFlags,
    state: Annotated[
        Literal["queued", "running", "succeeded", "failed", "cancelled"] | None,
        Option(help="Only the jobs in this state."),
    ] = None,
    name: Annotated[str, Option("--name", metavar="NAME", help="Only the jobs on this bus schedule.")] = "",
    most: Annotated[int | None, Option(min=1, metavar="N", help="Only the newest N.")] = None,
) -> None:
    """List the jobs, the newest first."""
    with remote.connect() as client:
        _print_jobs(list(islice(client.jobs(state=state, name=name), most)))


@app.command()
@grouped
def get(job: JobId, remote: ServerFlags) -> None:
    """Show a job's state."""
    with remote.connect() as client:
        found = client.job(job)
    _print_jobs([found])
    for act, caller in (("Submitted", found.created_by), ("Cancelled", found.cancelled_by)):
        if caller:
            print(f"{act} by {caller}")
    if found.error:
        print(found.error)


@app.command()
@grouped
def watch(job: JobId, remote: ServerFlags) -> None:
    """Print a line whenever a job's state, best objective or bound changes, until it finishes."""
    from impacs_client.cli.progress import describe

    shown = None
    with remote.connect() as client:
        for state in client.watch(job):
            counted = "lines" if state.kind == "roster" else "duties"
            if (news := (state.state, describe(replace(state.progress, seconds=0)))) != shown:
                print(f"{state.state:<9} {describe(state.progress, counted)}".rstrip(), flush=True)
            shown = news
    if state.error:
        raise state.error


@app.command()
@grouped
def cancel(job: JobId, remote: ServerFlags) -> None:
    """Stop a job, and keep its best schedule."""
    with remote.connect() as client:
        client.cancel(job)
        _print_jobs([client.wait(job)])


@app.command()
@grouped
def fetch(
    job: JobId,
    remote: ServerFlags,
    documents: DocumentFlags,
    out: Annotated[Path, Option(metavar="DIR", help="Write the schedule and its documents here.")],
    wait: Annotated[
        bool, Option("--wait", help="Wait for the end, rather than take the best so far.")
    ] = False,
    revision: Annotated[
        int, Option(min=0, max=10**9, metavar="N", help="1 is the solver's; 0 the latest.")
    ] = 0,
) -> None:
    """Write a job's schedule, week or roster with its documents, and print its summary."""
    from impacs.text.writing import require_writable

    require_writable(out)
    with remote.connect() as client:
        _write(client, client.wait(job) if wait else client.job(job), revision, out, documents, show=True)


@app.command()
@grouped
def delete(job: JobId, remote: ServerFlags) -> None:
    """Remove a job and its schedules, stopping it if it is running."""
    with remote.connect() as client:
        client.delete(job)


def _write(
    client: "Client",
    job: "Job",
    revision: int,
    out: Path,
    flags: DocumentFlags,
    show: bool = False,
    spare: Collection[Path] = (),
) -> None:
    """A job that failed may still have a best schedule, which is written before its error is raised."""
    from impacs_client.cli.documents import save_lp, store, tell_warnings
    from impacs_client.roster_folder import write_roster_documents

    if job.error and not job.revision:
        raise job.error
    stored = client.result(job.id, revision)
    result = stored.result
    schedules = [result.schedule] if result.schedule else list(result.days.values())
    if schedules or result.roster:
        files = client.documents(job.id, stored.number, layout=flags.layout, order=flags.order)
        if result.roster:
            write_roster_documents(out, files)
            tell_written(files, out)
        else:
            tell_warnings(result.days)
            store(files, out, spare)
    elif result.relaxation:
        save_lp(result.relaxation, out)
    if not job.finished:
        tell("note: this is the best so far; the job is still running")
    if result.roster and show:
        print_findings(result.roster, every=False)
    if schedules and show:
        print(client.documents(job.id, stored.number, names=["summary.txt"])["summary.txt"].decode(), end="")
    if job.error:
        raise job.error
    lacks_days = result.days and job.state == "cancelled" and client.days(job.id).keys() - result.days.keys()
    if lacks_days or not all(each.legal for each in schedules) or (result.roster and not result.roster.legal):
        raise Exit(Status.UNMET)


def _print_jobs(jobs: "list[Job]") -> None:
    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:.0f}"

    rows = [
        [
            job.id,
            job.state,
            f"{job.created.astimezone():%Y-%m-%d %H:%M:%S}",
            figure(job.progress.duties or None),
            figure(job.progress.objective),
            figure(job.progress.lower_bound),
            job.kind,
            " ".join(job.name.split()) + (f" (version {job.version})" if job.version else ""),
        ]
        for job in jobs
    ]
    print_table(
        [["Job", "State", "Submitted", "Duties", "Objective", "Bound", "Kind", "Name"], *rows],
        (0, 1, 2, 6, 7),
    )
