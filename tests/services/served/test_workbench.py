"""The workbench before a coordinator."""

from impacs_client.remote import JobSpec
from tests.support import workbench


def test_jobs_and_bus_schedules_are_opened_and_solved_there(served, client, small, tmp_path):
    """A job's schedule is edited as a copy, and a search from the page is a job of the coordinator's."""
    job = client.wait(client.submit(JobSpec.of(small)).id)
    client.feed("north", small.buses)
    with workbench.running(tmp_path, "--server", served.address) as app:
        listed = app.ask("GET", "server", {})
        assert [(each["id"], each["has_result"]) for each in listed["jobs"]] == [(job.id, True)]
        assert [each["name"] for each in listed["bus_schedules"]] == ["north"]
        assert len(app.create(bus_schedule="north").get("problem")["boards"]) == len(small.buses.boards)
        app.ask("POST", "scenarios", {}, {"job": "none"}, 404)
        tab = app.create(job=job.id)
        assert tab.get("schedule")["totals"]["objective"] == job.progress.objective
        tab.edit("DropWork", duty="1")
        tab.post("solve", time_limit=600)
        assert tab.finished()["task"]["state"] == "done" and not tab.get("schedule")["uncovered"]
    assert len(list(client.jobs())) == 2 and client.job(job.id).revision == 1
