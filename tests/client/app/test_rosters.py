"""The week and its roster, from the page."""

import csv
import io
import re
import shutil
from zipfile import ZipFile

from tests.support.command import EXAMPLES, impacs

RULES = """
pattern = "fixed"
[[kind]]
name = "short"
max_days = 2
[[kind]]
name = "long"
"""


def broken(view):
    return [line["name"] for line in view["roster"]["lines"] if line["breaches"]]


def feed_of(served, name, *days):
    """The example's feed, running only on these days."""
    shutil.copytree(EXAMPLES / "gtfs", served.folder / name)
    calendar = served.folder / name / "calendar.txt"
    heading, row = calendar.read_text().splitlines()
    cells = zip(heading.split(","), row.split(","), strict=True)
    row = ",".join(str(int(key in days)) if key.endswith("day") else cell for key, cell in cells)
    calendar.write_text(f"{heading}\n{row}\n")
    return served.folder / name


def test_a_roster_is_edited_as_a_grid(tab):
    """Duties change lines, a broken rule is refused or overridden, and the command line reads the result."""
    (tab.home / "week").mkdir()
    rows = [f"{day},{name},early,,6:00,14:00,480,400" for day in ("mon", "tue", "wed") for name in "12"]
    heading = "day,duty,type,garage,sign_on,sign_off,paid_minutes,driving_minutes"
    (tab.home / "week/week.csv").write_text("\n".join([heading, *rows]))
    tab.post("toml/roster-rules", toml=RULES, save=True, revision=tab.get("toml/roster-rules")["revision"])

    def edit(*edits, status=200, **options):
        return tab.post("roster/edit", status, edits=edits, **options)

    def assign(line, day, duty):
        return {"kind": "Assign", "line": line, "day": day, "duty": duty}

    def grid(view):
        return {
            line["name"]: "".join(duty or "-" for duty in line["days"][:3])
            for line in view["roster"]["lines"]
        }

    assert grid(edit(assign("A", 0, "1"), assign("A", 1, "1"), assign("B", 0, "2"))["delta"]) == {
        "A": "11-",
        "B": "2--",
    }
    seen = tab.get("roster")["revision"]
    assert grid(edit(assign("A", 0, "2"))["delta"]) == {"A": "21-", "B": "1--"}
    edit(assign("A", 0, None), status=409, revision=seen)
    refused = edit(assign("A", 2, "1"))
    assert not refused["accepted"] and refused["refusals"][0]["line"] == "A"
    assert grid(tab.get("roster"))["A"] == "21-"
    assert broken(edit(assign("A", 2, "1"), override=True)["delta"]) == ["A"]
    assert edit({"kind": "RenameLine", "line": "A", "name": "C"})["accepted"]
    assert not broken(edit({"kind": "SetKind", "line": "C", "to": "long"})["delta"])
    assert grid(edit(assign("B", 0, None))["delta"]) == {"C": "211"}
    assert grid(tab.post("roster/history/undo")) == {"C": "211", "B": "1--"}
    assert len(tab.post("roster/history/redo")["roster"]["open"]) == 3
    for nonsense in (
        assign("C", 7, "1"),
        assign("C", 0, "9"),
        {"kind": "SetKind", "line": "Z", "to": "long"},
    ):
        edit(nonsense, status=400)
    tried = tab.post("toml/roster-rules", changes=[{"path": ["kind", 1, "max_days"], "value": 2}])
    assert [each["name"] for each in tried["effect"]["broken"]] == ["C"]
    week = tab.home / "week"
    assert impacs(f"check-roster '{week}' '{week}' --rules '{week}/roster-rules.toml'").status == 0


def test_a_week_is_solved_and_rostered(served):
    """Each day is a scenario, whose edits the next roster takes up; and every document can be had."""
    feed_of(served, "one-day", "monday")
    tab = served.create(problem="one-day")
    tab.post("week", time_limit=1)
    assert tab.finished()["task"]["state"] == "done"
    monday = tab._replace(id=f"{tab.id}/week/mon")
    names = {duty["name"] for duty in monday.get("schedule")["duties"]}
    assert {duty["name"] for duty in tab.get("roster")["week"]["mon"]} == names
    assert monday.get("roster")["week"] == tab.get("roster")["week"]
    tab.post("toml/roster-rules", toml=RULES, save=True, revision=tab.get("toml/roster-rules")["revision"])
    edits = [{"kind": "Assign", "line": name, "day": 0, "duty": name} for name in names]
    tab.post("roster/edit", edits=edits)
    assert "employee_run_dates.txt" in ZipFile(io.BytesIO(tab.download("roster/tods.zip").body)).namelist()
    monday.edit("Rename", duty=min(names), name="First")
    assert tab.get("roster")["outdated"]
    tab.post("roster/solve", time_limit=1)
    assert tab.finished()["task"]["state"] == "done"
    view = tab.get("roster")
    assert not broken(view) and view["history"]["undo"] == "Make a roster"
    assert "First" in [duty["name"] for duty in view["week"]["mon"]] and not view["outdated"]
    looser = {"toml": RULES.replace("max_days = 2", "max_days = 3"), "save": True}
    tab.post("toml/roster-rules", **looser, revision=tab.get("toml/roster-rules")["revision"])
    assert tab.post("roster/history/undo")["roster"]["bound"] is None
    ids = [each["id"] for each in served.ask("GET", "folder", {})["scenarios"]]
    assert ids[ids.index(tab.id) + 1] == monday.id
    listed = {each["name"] for each in tab.get("documents")["documents"]}
    assert "roster/roster.html" in listed
    everything = ZipFile(io.BytesIO(tab.download("all.zip").body)).namelist()
    assert {re.sub("tods/.*", "tods.zip", name) for name in everything} == listed


def test_the_week_keeps_the_present_duties(served):
    """On the days of the same work, hand edits and all. Another day's runs take other names."""
    feed = feed_of(served, "three-days", "monday", "tuesday")
    with (feed / "calendar.txt").open("r+") as calendar:
        *_, start, end = calendar.read().strip().split(",")
        calendar.write(f"short,0,0,0,0,0,1,0,{start},{end}\n")
    with (feed / "trips.txt").open("r+") as trips:
        rows = csv.DictReader(trips)
        extra = next(iter(list(rows))) | {"trip_id": "late", "service_id": "short"}
        csv.DictWriter(trips, rows.fieldnames).writerow(extra)
    with (feed / "stop_times.txt").open("r+") as times:
        rows = csv.DictReader(times)
        writer = csv.DictWriter(times, rows.fieldnames)
        for call, hour in zip(list(rows)[:2], ("20:00:00", "22:00:00"), strict=True):
            writer.writerow(call | {"trip_id": "late", "arrival_time": hour, "departure_time": hour})
    tab = served.create(problem=feed.name)
    tab.post("toml/settings", save=True, revision=tab.get("toml/settings")["revision"])  # with its date
    tab.edit("NewDuty", override=True, name="1", work=tab.get("schedule")["uncovered"][:1])
    tab.post("week", time_limit=1)
    said = tab.finished()["task"]["message"]
    assert "kept on mon, tue." in said and "uncovered, on mon, tue" in said
    tuesday, saturday = (tab._replace(id=f"{tab.id}/week/{day}") for day in ("tue", "sat"))
    assert tuesday.get("schedule")["duties"] == tab.get("schedule")["duties"]
    assert [duty["name"] for duty in saturday.get("schedule")["duties"]] == ["101"]
