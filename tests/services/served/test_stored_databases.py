"""The database of every release opens whole, and its unfinished jobs go on."""

import json
import shutil
import sqlite3
from contextlib import ExitStack, closing

import grpc
import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

import impacs_client as api
from impacs.v1 import feeds_pb2, jobs_pb2
from impacs_client.remote import Client, JobSpec
from tests.services.served.make_database import FILES, RELEASE, SAMPLES
from tests.support.servers import Service, call, inner_flags, until

RELEASES = sorted(folder.name for folder in SAMPLES.iterdir())


def restore(release, folder, files):
    (folder / "data").mkdir()
    for name in files:
        with closing(sqlite3.connect(folder / f"data/{name}.sqlite")) as database:
            database.executescript((SAMPLES / release / f"{name}.sql").read_text(encoding="utf-8"))


def stored_calls(release):
    """Each request that was made of that release, with its answer as JSON."""
    for line in (SAMPLES / release / "calls.jsonl").read_text().splitlines():
        method, request, response = json.loads(line)
        kind = getattr(jobs_pb2, f"{method}Request", None) or getattr(feeds_pb2, f"{method}Request")
        yield ParseDict(request, kind()), response


def holds(now, then):
    """Whether an answer says all that it once did. A later release may add fields."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def go_on_from_trips(client, jobs):
    """The samples since 0.2.0 have named callers, trips, garages, weeks, a roster and a redone edit."""
    day, buses = jobs["trips"], client.bus_schedule("trips")
    assert len({board.garage for board in buses.boards}) == 2
    assert [client.result(day, n).created_by for n in range(1, 5)] == [
        "planning",
        "planning",
        "depot",
        "depot",
    ]
    assert client.result(day, client.undo(day, 4)).result.schedule == client.result(day, 1).result.schedule
    assert api.check(client.problem(day), client.result(day, 4).result.schedule).passed
    for name, document in (("trips", "report.html"), ("week", "week.csv"), ("roster", "roster.csv")):
        assert client.documents(jobs[name])[document]
    assert client.wait(jobs["running week"]).progress.objective == 2 * 21989
    reblocked = JobSpec("trips", "north-america", api.Options(blocks="cheapest"), start_from_job=day)
    assert client.wait(client.submit(reblocked).id).state == "succeeded"


def test_this_release_has_a_sample(tmp_path):
    """It has DBOS's own record of a job that was running, and of those behind it."""
    restore(RELEASE, tmp_path, FILES)
    with closing(sqlite3.connect(tmp_path / "data/workflows.sqlite")) as database:
        states = {state for (state,) in database.execute("SELECT status FROM workflow_status")}
    assert states >= {"PENDING", "ENQUEUED"}


@pytest.mark.parametrize(
    ("release", "files"),
    [*((release, FILES) for release in RELEASES), (RELEASE, ["impacs"])],
    ids=[*RELEASES, "a backup, which has no queue"],
)
def test_a_stored_database_opens_whole(release, files, served, small, tmp_path):
    """Every call has the answer that it had, repeats do nothing twice, and jobs can be edited and end."""
    restore(release, tmp_path, files)
    with ExitStack() as stack:
        coordinator = Service("coordinator", tmp_path, *inner_flags(served))
        stack.callback(coordinator.kill)
        coordinator.start().wait()
        channel = stack.enter_context(grpc.insecure_channel(coordinator.address))
        client, jobs = stack.enter_context(Client(coordinator.address)), {}
        for request, response in stored_calls(release):
            assert holds(MessageToDict(call(channel, request)), response), request
            if isinstance(request, jobs_pb2.SubmitJobRequest):
                jobs[request.request_id] = response["job"]["id"]
            elif "jobId" in response:
                jobs[request.header.request_id] = response["jobId"]

        for name, attempts in (("running", 2), ("queued", 1)):
            until(lambda name=name: client.job(jobs[name]).finished)
            job = client.job(jobs[name])
            assert (job.state, job.attempts, job.progress.objective) == ("succeeded", attempts, 21989)
            assert api.check(small, client.result(job.id).result.schedule).passed

        assert client.bus_schedule("depot", 1) == small.buses
        assert sorted(job.id for job in client.jobs()) == sorted(jobs.values())
        edited = jobs["first"]
        assert client.undo(edited, 2) == 3
        assert client.result(edited).result.schedule == client.result(edited, 1).result.schedule
        assert client.result(edited, client.redo(edited, 3)).result == client.result(edited, 2).result
        assert client.documents(edited, 2, names=["report.html"])["report.html"]
        assert client.feed("depot", small.buses).version == 3
        if release != "0.1.0":
            go_on_from_trips(client, jobs)

        coordinator.process.terminate()
        assert coordinator.process.wait() == 0
    shutil.copy(tmp_path / "data/impacs.sqlite", tmp_path)  # after a clean stop, that file is all there is
    with closing(sqlite3.connect(tmp_path / "impacs.sqlite")) as copy:
        assert copy.execute("SELECT max(version) FROM impacs_bus_schedules").fetchone() == (3,)
