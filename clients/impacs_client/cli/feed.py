"""`impacs feed` and `impacs bus-schedules`: the bus schedules that a coordinator stores."""

import signal
import sys
import time
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Argument, Option, Typer

from impacs.errors import Fault, ImpacsError, InputError
from impacs_client.cli.console import print_table, tell
from impacs_client.cli.flags import ProblemFlags, SearchFlags
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import RequestId, ServerFlags

if TYPE_CHECKING:
    from impacs.problem import Problem
    from impacs_client.remote import Client, JobSpec

bus_schedules = Typer(no_args_is_help=True, help="List and remove stored bus schedules.")


@dataclass(frozen=True)
class FeedFlags:
    """What to make of the boards."""

    name: Annotated[
        str,
        Option("--name", metavar="NAME", help="The name to keep it under; else that of the file or folder."),
    ] = ""
    update: Annotated[
        bool, Option("--update", help="Replace only these boards, and keep the rest of the latest version.")
    ] = False
    withdraw: Annotated[
        list[str] | None,
        Option(metavar="BOARD", help="Take this board out of the latest version. Repeatable."),
    ] = None
    solve: Annotated[bool, Option("--solve", help="Queue a job, which starts from the last schedule.")] = (
        False
    )
    request_id: RequestId = ""


@grouped
def feed(
    source: ProblemFlags,
    remote: ServerFlags,
    flags: FeedFlags,
    search: SearchFlags,
    watch: Annotated[bool, Option("--watch", help="Keep sending what is exported into the folder.")] = False,
    settle: Annotated[
        float,
        Option(min=0, metavar="SECONDS", help="How long an export must stay unchanged to count as whole."),
    ] = 3,
) -> None:
    """Store a bus schedule as the next version of its name. Print the name, the version and any job's id."""
    from impacs_client.cli.reading import read_problem

    if search != SearchFlags() and not flags.solve:
        raise InputError("the options of a search are for the job that --solve queues; add --solve")
    if watch and (flags.request_id or flags.withdraw):
        raise InputError("--request-id and --withdraw are for one feed, so they cannot go with --watch")
    with remote.connect() as client:
        if watch:
            _watch(client, source, flags, search, settle)
        _send(client, source.problem, read_problem(source, search), flags, search)


def _send(client: "Client", path: Path, problem: "Problem", flags: FeedFlags, search: SearchFlags) -> None:
    withdraw = flags.withdraw or []
    boards = tuple(board for board in problem.buses.boards if board.number not in withdraw)
    stored = client.feed(
        flags.name or (path.resolve().name if path.is_dir() else path.stem),
        replace(problem.buses, boards=boards),
        update=flags.update or bool(withdraw),
        withdraw=withdraw,
        solve=_job(problem, search) if flags.solve else None,
        request_id=flags.request_id,
    )
    print(stored.name, stored.version, *([stored.job] if stored.job else []), sep="\t", flush=True)


def _job(problem: "Problem", search: SearchFlags) -> "JobSpec":
    """--keep-price needs no --from here, as the server starts the job from the last schedule."""
    from impacs_client.cli.search import search_request
    from impacs_client.remote import JobSpec

    problem, options, start = search_request(replace(search, keep_price=0), problem, None)
    return JobSpec.of(problem, options, replace(start, keep_price=search.keep_price))


def _watch(
    client: "Client", source: ProblemFlags, flags: FeedFlags, search: SearchFlags, settle: float
) -> NoReturn:
    """The request id comes from the files and the flags, so starting again sends nothing twice."""
    from impacs_client.cli.reading import read_problem
    from impacs_client.feed_folder import Exports
    from impacs_client.remote import RequestReusedError, UnauthenticatedError, UnavailableError

    if not source.problem.is_dir():
        raise InputError([Fault("--watch needs a folder", str(source.problem))])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    exports = Exports(source.problem, settle)
    tell(f"Watching {source.problem}")
    while True:
        for path, seen in exports.settled():
            request_id = sha256(repr((path.resolve(), seen, flags)).encode(errors="replace")).hexdigest()
            try:
                problem = read_problem(replace(source, problem=path), search)
                if exports.stamp(path) != seen:
                    continue
                _send(client, path, problem, replace(flags, request_id=request_id), search)
                exports.handled(path, seen, sound=True)
            except UnauthenticatedError:
                raise
            except UnavailableError as error:
                tell(f"warning: {error}; trying {path} again")
            except RequestReusedError:
                tell(f"note: {path} was sent before, with other options")
                exports.handled(path, seen, sound=True)
            except Exception as error:  # whatever is wrong with one export, the others must go on
                cause = error if isinstance(error, ImpacsError | OSError) else repr(error)
                tell(f"warning: {path} is left until it changes:\n{cause}")
                exports.handled(path, seen)
        time.sleep(min(1, max(settle / 4, 0.05)))


@bus_schedules.command("list")
@grouped
def list_bus_schedules(remote: ServerFlags) -> None:
    """List the latest version of each bus schedule."""
    with remote.connect() as client:
        latest = list(client.bus_schedules())
    rows = [["Name", "Version", "Boards", "Fed", "By" * any(each.created_by for each in latest)]]
    for each in latest:
        fed = f"{each.created.astimezone():%Y-%m-%d %H:%M:%S}"
        rows.append([each.name, str(each.version), str(each.boards), fed, each.created_by])
    print_table(rows, (0, 3, 4))


@bus_schedules.command()
@grouped
def delete(
    name: Annotated[str, Argument(metavar="NAME", help="The name that `impacs feed` printed.")],
    remote: ServerFlags,
    before_version: Annotated[
        int | None, Option(min=1, max=10**9, metavar="N", help="Remove only the versions before this one.")
    ] = None,
) -> None:
    """Remove a bus schedule, with all its versions. Jobs keep their own copies."""
    with remote.connect() as client:
        client.delete_bus_schedule(name, before_version=before_version)
