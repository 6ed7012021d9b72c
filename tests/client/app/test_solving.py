"""Searches from the page: what they may change, and that nothing is lost."""

import json
from contextlib import suppress

import psutil

from tests.support import workbench
from tests.support.command import EXAMPLES
from tests.support.servers import until


def duties(tab):
    return {duty["name"]: duty for duty in tab.get("schedule")["duties"]}


def test_a_selection_is_solved_and_the_rest_stays(tab):
    """The others are not left locked, no bound is claimed for the whole, and the solve can be undone."""
    tab.edit("Lock", duties=["1"])
    tab.edit("NewDuty", work=[{"board": "B", "start": 1200, "end": 1320}])
    before = duties(tab)
    tab.post("solve", only=["1", "5", "6"], time_limit=600)
    tab.post("solve", 409)
    assert tab.finished()["task"]["message"] == "Found 5 duties."
    after = duties(tab)
    assert all(after[name] == before[name] for name in "1234")
    assert tab.get("schedule")["totals"]["gap"] is None
    assert tab.post("history/undo")["history"]["redo"] == "Solve" and duties(tab) == before


def test_one_duty_fewer(tab):
    """Where that cannot be had, the schedule stays and the reason is given."""
    tab.edit("Lock", duties=["1", "2", "3", "4"])
    seen = tab.get("status")["revision"]
    tab.post("solve", fewer=True, time_limit=600)
    status = tab.finished()
    assert status["task"]["state"] == "failed" and status["task"]["message"]
    assert (status["revision"], status["found"]) == (seen, None)


def test_a_result_does_not_replace_an_edit_made_meanwhile(served):
    """It waits, and taking it is a step like any other."""
    tab = served.create(example="four-buses")
    tab.post("solve", time_limit=600)
    child = max(psutil.Process(served.process.pid).children(), key=psutil.Process.create_time)
    child.suspend()  # so that the edit comes first on any machine, and is seen not to wait for it
    assert tab.edit("NewDuty", override=True, name="Mine", work=tab.get("schedule")["uncovered"][:1])[
        "accepted"
    ]
    child.resume()
    until(lambda: (tab.home / "found.json").exists())
    tab.post("stop")
    found = tab.finished()["found"]
    assert list(duties(tab)) == ["Mine"]
    assert tab.post("found", take=True)["totals"]["objective"] == found["objective"]
    assert tab.get("status")["found"] is None and tab.post("history/undo")["totals"]["duties"] == 1


def test_killing_the_program_loses_nothing(served):
    """Neither the last edit, nor its history, nor the best of a search, whose process ends too."""
    later = served  # the shared workbench, which has not seen this folder
    with workbench.running(later.folder / "killed") as served:
        for file in (EXAMPLES / "four-buses").iterdir():
            path = served.upload(file.name, file.read_bytes(), batch="route")["path"]
        tab = served.create(problem=path)
        tab.edit("NewDuty", override=True, name="Mine", work=tab.get("schedule")["uncovered"][:1])
        tab.post("solve", time_limit=600, afresh=True)
        (child,) = psutil.Process(served.process.pid).children()
        child.suspend()
        tab.edit("Rename", duty="Mine", name="Last")  # so even a search that ends in time is not taken
        child.resume()
        until(lambda: (tab.home / "found.json").exists())
        reached = json.loads((tab.home / "found.json").read_text())["objective"]
        served.process.kill()

    def ended():
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    until(ended)
    tab = workbench.Tab(later, f"killed/{tab.id}")
    assert list(duties(tab)) == ["Last"] and len(tab.get("history")["undo"]) == 2
    assert tab.post("found", take=True)["totals"]["objective"] <= reached


def test_the_nearest_schedule_waits_when_a_limit_cannot_be_met(tab):
    """The present one stays."""
    changes = [
        {"path": ["limit"], "value": [{"of": "duties", "at_most": 3}]},
        {"path": ["costs", "cover_all"], "value": True},
    ]
    tab.post("toml/agreement", changes=changes, save=True, revision=tab.get("toml/agreement")["revision"])
    seen = tab.get("status")["revision"]
    tab.post("solve", time_limit=600)
    status = tab.finished()
    assert status["task"]["state"] == "failed" and status["revision"] == seen
    assert tab.post("found", take=True)["totals"]["duties"]
