"""Weeks, garages and rosters as jobs, on a server with one place on its solver and two for running jobs."""

import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from itertools import product
from threading import Event
from types import SimpleNamespace
from unittest.mock import Mock

import grpc
import pytest

import impacs_client as api
from impacs.formats.roster.week_csv import week_to_csv
from impacs.model.schedule import Schedule
from impacs.problem import Options, Progress, Result
from impacs.roster.model import Line
from impacs.rpc.counting import Tally
from impacs.rpc.settings import Settings
from impacs.v1 import jobs_pb2, problem_pb2
from impacs_client.remote import JobSpec, NotFoundError
from impacs_services.coordinator.checkpoints import Checkpoints
from impacs_services.coordinator.parts import Part
from impacs_services.coordinator.pipeline import Unwatched
from impacs_services.coordinator.remote_stages import RemoteStages
from impacs_services.coordinator.runner import _Attempt, _earlier
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.subjobs import Subjobs
from tests.support.command import impacs
from tests.support.servers import call, until
from tests.support.weeks import GARAGES, MONDAY, random_week, write_week_feed

AMPLE = Options(time_limit=119)  # the most for which days are not first solved in rough
FOREVER = Options(time_limit=900, threads=1)


def stored_subjobs(served):
    with closing(sqlite3.connect(served.folder / "data/impacs.sqlite", timeout=30)) as database:
        tables = {"jobs": "id", "specs": "job", "revisions": "job"}
        queries = (f"SELECT {key} FROM impacs_{name} WHERE {key} LIKE '%.%'" for name, key in tables.items())
        return {part for query in queries for (part,) in database.execute(query)}


def test_weeks_of_garages_fill_every_place_and_still_end(served, client, tmp_path):
    """Each job waits for its days, and each day for its garages. Callers see only the jobs."""
    feed, out = write_week_feed(tmp_path / "feed"), tmp_path / "out"
    (settings := tmp_path / "settings.toml").write_text(GARAGES)
    days = api.load_days(feed, MONDAY, settings=settings)
    finished = served.metric("impacs_subjobs_finished_total", state="succeeded")
    first = client.submit(JobSpec(days={day: days[day] for day in ("mon", "tue")}, options=AMPLE)).id
    flags = f"--settings {settings} --time-limit {AMPLE.time_limit} --server {served.address}"
    second = impacs(f"submit {feed} --week {MONDAY} {flags}").out.strip()
    ran = impacs(f"jobs fetch {second} --wait --out {out} --server {served.address}")
    assert ran.status == 0 and ran.row("Sunday") == ["has", "no", "service"]
    assert [(job.id, job.kind) for job in client.jobs()] == [(second, "week"), (first, "week")]
    assert client.wait(first).progress.objective == 2 * api.load_schedule(out / "mon").objective
    assert all(api.check(problem, out / day).passed for day, problem in days.items())
    assert (out / "week.csv").read_bytes() == api.render_week(days, client.result(second).result)["week.csv"]
    until(lambda: served.metric("impacs_subjobs_finished_total", state="succeeded") >= finished + 9)
    assert not stored_subjobs(served)
    with pytest.raises(api.InfeasibleError, match="made a week"):
        client.edit_job(second, 1, [api.Lock(("1",))])


def test_a_week_through_the_functions(client, small):
    result = api.solve_week({"sun": small, "fri": small}, server=client)
    assert (list(result.days), result.progress.objective) == (["fri", "sun"], 2 * 21989)
    documents = api.render_week({"sun": small, "fri": small}, result, server=client)
    assert documents["week.csv"].count(b"\nsun,") == len(result.days["sun"].duties)
    impossible = api.load(small, limits=["total>=3", "total<=2"])
    days = api.solve_week({"fri": small, "sat": impossible}, server=client).days
    assert days["fri"].legal and not days["sat"].legal and "cannot be met" in days["sat"].warnings[0]


def test_cancelling_keeps_the_days_so_far_and_deleting_stops_them(served, client, small, endless):
    """Monday is the larger, so it is solved in rough, and then in earnest when Sunday has finished."""
    for delete in (False, True):
        job = client.submit(JobSpec(days={"mon": endless, "sun": small}, options=FOREVER)).id
        until(lambda: len(stored_subjobs(served)) == 3)
        if delete:
            for part, ask in product(stored_subjobs(served), (client.job, client.cancel, client.delete)):
                with pytest.raises(NotFoundError):
                    ask(part)
            client.delete(job)
        else:
            client.cancel(job)
            assert client.wait(job).state == "cancelled"
            days = client.result(job).result.days
            assert days["mon"].duties and days["sun"].objective == 21989
        assert not stored_subjobs(served)
        served.idle()


def test_handing_a_part_over_counts_against_the_time_limit(served, client, small):
    """This process stands in for a job that is slow to make way for its part, which the server solves."""
    with closing(Database(Settings(data=served.folder / "data"))) as database:
        line, checkpoints = SimpleNamespace(peers=None, database=database), Mock(leaving=lambda: False)
        job = client.wait(client.submit(JobSpec.of(small)).id).id
        parts = Subjobs(line, jobs_pb2.Job(id=job), checkpoints, enqueue=lambda _: None)
        began = time.monotonic()
        result = parts.solve(Part("sun", small), AMPLE, 1, Unwatched(), make_way=lambda: time.sleep(1))
        assert 1 <= result.progress.seconds <= time.monotonic() - began
        assert result.schedule.objective == 21989


def test_a_place_is_kept_for_the_next_part_of_an_older_job(tmp_path):
    """For a moment after a part has ended, and only against younger jobs."""
    with closing(Database(Settings(data=tmp_path))) as database, database.write() as connection:
        week, later = (jobs.add(connection, jobs_pb2.JobSpec()).id for _ in range(2))
        jobs.add_subjob(connection, part := f"{week}.a", "mon", jobs_pb2.JobSpec(), 1)

        def gives_way(job, since=0):
            return jobs.any_subjob_ended_before(connection, jobs.row(connection, job).number, since)

        assert not gives_way(later)
        jobs.update(connection, part, state=jobs_pb2.Job.STATE_SUCCEEDED)
        assert gives_way(later) and not gives_way(week) and not gives_way(later, time.time() + 1)
        jobs.update(connection, week, state=jobs_pb2.Job.STATE_SUCCEEDED)
        assert not gives_way(later)


def test_a_roster_from_the_command_line(served, client, tmp_path):
    """It is cancelled, and keeps its best. Another job starts from that."""
    week, remote, out = random_week(30), f"--server {served.address}", tmp_path / "out"
    (table := tmp_path / "week.csv").write_text(week_to_csv(week))
    submitted = served.metric("impacs_jobs_submitted_total", kind="roster")
    job = impacs(f"submit-roster {table} --rules gb-rota --time-limit 900 --threads 1 {remote}").out.strip()
    next(state for state in client.watch(job) if state.revision)
    assert impacs(f"jobs cancel {job} {remote}").row(job)[0] == "cancelled"
    assert impacs(f"jobs fetch {job} --out {out} {remote}").status == 0 and (out / "bid-sheet.html").exists()
    assert impacs(f"check-roster {table} {out} --rules gb-rota {remote}").status == 0
    best = api.check_roster(week, out, "gb-rota")
    assert (best.objective, len(best.lines)) == ((now := client.job(job).progress).objective, now.duties)

    again = client.submit(JobSpec(week=week, rules="gb-rota", options=Options(0.1), start_from_job=job))
    assert client.wait(again.id).progress.objective <= best.objective
    assert served.metric("impacs_jobs_submitted_total", kind="roster") == submitted + 2


def test_a_roster_through_the_functions(client):
    """A server judges and renders it as this process does."""
    week, heard = random_week(2), []

    class Listening:
        def report(self, progress, best):
            heard.append(best)

        def cancelled(self):
            return any(heard)

    roster = api.solve_roster(week, "us-five-day", monitor=Listening(), server=client)
    assert roster.legal and any(isinstance(each, api.Roster) for each in heard)
    broken = replace(roster, lines=(*roster.lines, Line("extra", "five-day", ("0",) * 7)))
    verdict = api.check_roster(week, broken, "us-five-day", server=client)
    assert verdict.breaches and verdict == api.check_roster(week, broken, "us-five-day")
    there, here = (api.render_roster(week, roster, "us-five-day", server=each) for each in (client, None))
    assert there.keys() == here.keys() and there["roster.json"] == here["roster.json"]


ONE_DUTY = {"duties": [{"name": "1", "sign_off": 60}]}


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"week": {"duties": [{}] * 20_001}}, "too many duties; the limit is 20,000"),
        ({"week": ONE_DUTY, "rules": {"kind": [{}] * 21}}, "too many entries; the limit is 20"),
        ({"days": {str(day): {} for day in range(8)}}, "too many days"),
        ({"week": ONE_DUTY}, "spec.rules.pattern: it is required"),
        ({"week": ONE_DUTY, "preset": "london"}, "the presets for rosters are"),
        ({"week": {"duties": [{"day": 7}]}, "preset": "gb-rota"}, "spec.week.duties[0]"),
        ({"week": ONE_DUTY, "preset": "gb-rota", "roster": {"lines": [{}]}}, "spec.roster.lines[0].days"),
        ({"week": ONE_DUTY, "problem": {}}, "spec.problem: it has no place in the job of a roster"),
        ({"days": {"mon": {}}, "bus_schedule": "x"}, "no place in the job of a week"),
        ({"days": {"mon": {}}, "start": {"blocking": {}}}, "spec.start: it cannot go with days"),
        ({"days": {"mon": {}}}, "spec.days.mon.buses"),
    ],
)
def test_an_unsound_spec_is_refused_by_field(spec, cause, served):
    with grpc.insecure_channel(served.address) as channel, pytest.raises(grpc.RpcError) as caught:
        call(channel, jobs_pb2.SubmitJobRequest(spec=spec))
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT and cause in caught.value.details()


def test_each_day_has_the_limits_to_itself():
    day = {"buses": {"boards": [{}] * 6_000}}
    spec = jobs_pb2.JobSpec(days={"mon": day, "tue": day})
    Tally().count(spec.SerializeToString(), spec.DESCRIPTOR)
    spec.days["tue"].buses.boards.extend(spec.days["mon"].buses.boards)
    with pytest.raises(api.InputError, match="too many running boards"):
        Tally().count(spec.SerializeToString(), spec.DESCRIPTOR)


def test_a_resumed_job_keeps_its_best_while_its_parts_are_found_again():
    """A search that runs its course has the last word, as it may pay more to keep present duties."""

    def week(*objectives):
        days = dict(zip(("mon", "tue"), (Schedule((), each) for each in objectives), strict=False))
        return Result(None, None, Progress("parts"), days)

    checkpoints = Checkpoints(None, jobs_pb2.Job(), week(5, 5), Event())
    for result, final, expected in [
        (week(1), False, 10),
        (week(5, 9), False, 10),
        (week(5, 4), False, 9),
        (week(5, 6), True, 11),
    ]:
        checkpoints.take(result, final)
        assert checkpoints._latest.progress.objective == expected


@pytest.mark.parametrize(
    ("saved", "blocks", "bound"),
    [
        ({"schedule": {}}, "BLOCKS_CHEAPEST", 7),
        ({"roster": {}}, "BLOCKS_KEEP", 7),
        ({"schedule": {}}, "BLOCKS_TOGETHER", None),
        ({"days": {"mon": {}}}, "BLOCKS_CHEAPEST", None),
        ({}, "BLOCKS_CHEAPEST", None),
    ],
)
def test_a_resumed_job_keeps_its_bound_only_if_it_keeps_its_blocks(saved, blocks, bound):
    """That of a week may be a sum over rough days, whose blocks are yet to be chosen in earnest."""
    job = jobs_pb2.Job(revision=len(saved), progress={"lower_bound": 7})
    spec, result = jobs_pb2.JobSpec(options={"blocks": blocks}), problem_pb2.Result(progress={}, **saved)
    assert _earlier(_Attempt(job, spec, result, 0, None)).progress.lower_bound == bound


def test_a_job_keeps_its_place_from_its_blocks_to_its_duties(served, client, small, tmp_path):
    """Otherwise the job behind it could take the one place between the two searches."""
    problem = api.load(write_week_feed(tmp_path / "feed"), date="2026-04-25")
    first = client.submit(JobSpec.of(problem, Options(blocks="cheapest"))).id
    second = client.submit(JobSpec.of(small)).id
    assert [client.wait(job).state for job in (first, second)] == ["succeeded"] * 2
    calls = until(lambda: [e for e in served.events() if (e.get("method"), e.get("job")) == ("Solve", first)])
    assert len(calls) == 1

    # A later attempt would be given the same blocks, with no solver to ask.
    with closing(Database(Settings(data=served.folder / "data"))) as database:
        checkpoints = Checkpoints(database, jobs_pb2.Job(id=first), Result(None, None, Progress("")), Event())
        again = RemoteStages(None, first, None, checkpoints, None).block(problem, Options(), None, None)
    assert again.blocks and again.blocks == client.result(first).result.schedule.blocking.blocks
