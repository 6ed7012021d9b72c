"""Stores a database as this release leaves it: python -m tests.services.served.make_database

Run it once for each release. Never change the sample of a release that has been made.
"""

import json
import signal
import sqlite3
import tempfile
import tomllib
from contextlib import ExitStack, closing
from pathlib import Path

import grpc
from google.protobuf.json_format import MessageToDict

import impacs_client as api
from impacs.inner.v2.solver_pb2 import CountPlacesResponse, SolveResponse
from impacs.inner.v2.solver_pb2_grpc import SolverServiceServicer, add_SolverServiceServicer_to_server
from impacs.rpc.callers import Callers
from impacs.rpc.messages import to_message
from impacs.rpc.server import Server
from impacs.rpc.settings import Settings
from impacs.v1 import feeds_pb2, jobs_pb2, problem_pb2, roster_pb2
from impacs_client.remote import Client, Credentials
from tests.support.servers import EXAMPLES, Service, call, inner_flags, until
from tests.support.weeks import GARAGES, random_week

SAMPLES = Path(__file__).with_name("databases")
RELEASE = tomllib.loads((EXAMPLES.parent / "pyproject.toml").read_text())["project"]["version"]
FILES = ("impacs", "workflows")
CALLERS = ("planning", "depot")  # the token of each is its name
TRIPS = {
    "stops": [{"id": "A", "latitude": 50, "longitude": 4}, {"id": "C", "latitude": 50.1, "longitude": 4}],
    "routes": [{"id": "1"}],
    "patterns": [{"stops": [0, 1], "arrivals": [0, 2400]}, {"stops": [1, 0], "arrivals": [0, 2400]}],
    "trips": [
        {"id": f"{bus}-{hour}", "pattern": (bus + hour) % 2, "start": 3600 * hour}
        for bus in range(2)
        for hour in range(7, 11)
    ],
    "settings": GARAGES,
    "date": "2026-04-22",
}


def submit(ask, name, **spec):
    return ask(jobs_pb2.SubmitJobRequest(request_id=name, spec=spec)).job.id


def fill(ask, client, problem):
    """Two versions of a bus schedule, and jobs that end in each way. `ask` makes a call and keeps it."""
    buses, fed = problem.buses, {"bus_schedule": "depot", "version": 1}
    rules = {"agreement": problem.agreement}
    feed = feeds_pb2.SendFeedRequest(
        header={"request_id": "first", "name": "depot", "title": buses.name, "solve": {"problem": rules}},
        points=[{"index": i, "point": point} for i, point in enumerate(buses.points)],
        boards=[
            {"number": b.number, "position": i, "reliefs": b.reliefs} for i, b in enumerate(buses.boards)
        ],
        allowances=buses.allowances,
        commit=True,
    )
    solved = client.wait(ask(feed).job_id).id
    lock = [{"lock": {"duties": ["1"]}}]
    ask(jobs_pb2.EditJobRequest(request_id="lock", job_id=solved, base_revision=1, edits=lock))
    header = {"request_id": "second", "name": "depot", "update": True}
    ask(feeds_pb2.SendFeedRequest(header=header, withdraw=[buses.boards[0].number], commit=True))
    estimate = submit(ask, "estimate", problem={**rules, "mode": {"stop_at_lp": True}}, **fed)
    impossible = problem_pb2.Problem(**rules)
    impossible.agreement.limit.add(at_least=3)
    impossible.agreement.limit.add(at_most=2)
    failed = submit(ask, "impossible", problem=impossible, **fed)
    assert [client.wait(job).state for job in (estimate, failed)] == ["succeeded", "failed"]
    for version in (1, 2):
        ask(feeds_pb2.GetBusScheduleRequest(name="depot", version=version))
    for job in (solved, estimate, failed):
        ask(jobs_pb2.GetJobRequest(job_id=job))
    for job, revision in ((solved, 1), (solved, 2), (estimate, 1)):
        ask(jobs_pb2.GetResultRequest(job_id=job, revision=revision, with_problem=job == estimate))
    fill_from_trips(ask, client)
    ask(feeds_pb2.ListBusSchedulesRequest())


def fill_from_trips(ask, client):
    """A day of two garages, with an edit that another caller undoes and redoes; a week of it; a roster."""
    header = {"request_id": "trips", "name": "trips", "solve": {"preset": "north-america"}}
    day = client.wait(ask(feeds_pb2.SendFeedRequest(header=header, day=TRIPS, commit=True)).job_id).id
    buses = ask(feeds_pb2.GetBusScheduleRequest(name="trips")).buses
    lock = [{"lock": {"duties": [client.result(day).result.schedule.duties[0].name]}}]
    ask(jobs_pb2.EditJobRequest(request_id="edit", job_id=day, base_revision=1, edits=lock))
    ask(jobs_pb2.UndoEditRequest(request_id="undo", job_id=day, base_revision=2), "depot")
    ask(jobs_pb2.RedoEditRequest(request_id="redo", job_id=day, base_revision=3), "depot")
    days = {name: {"buses": buses} for name in ("mon", "tue")}
    week = submit(ask, "week", days=days, preset="north-america", options={"blocks": "BLOCKS_TOGETHER"})
    duties = to_message(random_week(1), roster_pb2.Week)
    roster = submit(ask, "roster", week=duties, preset="us-five-day", options={"time_limit": 5})
    for job in (day, week, roster):
        assert client.wait(job).state == "succeeded"
        ask(jobs_pb2.GetJobRequest(job_id=job))
        ask(jobs_pb2.GetResultRequest(job_id=job, revision=1, with_problem=True))
    for revision in (2, 3, 4):
        ask(jobs_pb2.GetResultRequest(job_id=day, revision=revision))


def leave_unfinished(ask, client, problem):
    """The solver never answers, and there is room for two jobs: a day, and a week with its subjob."""
    submit(ask, "running", problem=problem)
    submit(ask, "running week", days={"sat": problem, "sun": problem})
    until(lambda: [job.progress.phase for job in client.jobs("running")] == ["sat: generation", "generation"])
    submit(ask, "queued", problem=problem)
    cancelled = submit(ask, "cancelled", problem=problem)
    assert ask(jobs_pb2.CancelJobRequest(job_id=cancelled), "depot").job.cancelled_by == "depot"
    ask(jobs_pb2.GetJobRequest(job_id=cancelled))


class Silent(SolverServiceServicer):
    def CountPlaces(self, request, context):
        return CountPlacesResponse()

    def Solve(self, requests, context):
        yield SolveResponse()
        for _ in requests:
            pass


def silent_solver(stack):
    server = Server("solver", Settings(port=0), Callers.with_token(""))
    server.add("SolverService", add_SolverServiceServicer_to_server, Silent())
    server.start()
    server.open()
    stack.callback(server.drain, 0)
    return f"127.0.0.1:{server.port}"


def dumped(path):
    with closing(sqlite3.connect(path, timeout=30)) as database:
        database.execute("BEGIN")  # so that all its tables are read at one moment
        return "".join(f"{line}\n" for line in database.iterdump())


def main():
    problem, calls = to_message(api.load(EXAMPLES / "four-buses"), problem_pb2.Problem), []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "inner").mkdir()
        inner = Service("all", folder / "inner")
        stack.callback(inner.kill)
        inner.start().wait()
        starved = ["--solver-address", silent_solver(stack), "--max-running-jobs", 2]
        (callers := folder / "callers.toml").write_text(
            "".join(f"{each}.tokens = [{each!r}]\n" for each in CALLERS)
        )
        for step, more in ((fill, []), (leave_unfinished, starved)):
            coordinator = Service(
                "coordinator", folder, *inner_flags(inner), "--callers-file", callers, *more
            )
            stack.callback(coordinator.kill)
            coordinator.start().wait()
            client = Client(coordinator.address, Credentials("planning"))
            with grpc.insecure_channel(coordinator.address) as channel, client:

                def ask(request, caller="planning", channel=channel):
                    response = call(channel, request, caller)
                    method = request.DESCRIPTOR.name.removesuffix("Request")
                    calls.append([method, MessageToDict(request), MessageToDict(response)])
                    return response

                step(ask, client, problem)
            queue = dumped(folder / "data/workflows.sqlite")  # before a stop has it claim the queued jobs
            coordinator.process.send_signal(signal.SIGTERM)
            assert coordinator.process.wait() == 0
        sample = SAMPLES / RELEASE
        sample.mkdir(parents=True, exist_ok=True)
        (sample / "calls.jsonl").write_text("".join(f"{json.dumps(each)}\n" for each in calls))
        for name, dump in zip(FILES, (dumped(folder / "data/impacs.sqlite"), queue), strict=True):
            (sample / f"{name}.sql").write_text(dump, encoding="utf-8")


if __name__ == "__main__":
    main()
