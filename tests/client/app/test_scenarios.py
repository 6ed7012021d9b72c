"""The page and the command line take turns at the same files."""

import io
import json
import os
import shlex
import shutil
from datetime import date, timedelta
from zipfile import ZipFile

from tests.support import two_buses, workbench
from tests.support.command import EXAMPLES, ROOT, impacs
from tests.support.servers import until

GAP = 1 - 10000 / 12090
SHIFT = {"board": "A", "at": 600, "to": 660}


def work(text):
    return [{"board": each.board, "start": each.start, "end": each.end} for each in two_buses.work(text)]


def command(tab, action, words=""):
    """A command on a scenario's files, with the options that the page gives for them."""
    _, _, *arguments = shlex.split(tab.get("problem")["command"])
    paths = [each if each.startswith("--") else str(tab.served.folder / each) for each in arguments]
    return impacs(f"{action} {shlex.join(paths[:2])} {words} {shlex.join(paths[2:])}")


def test_deltas_keep_the_page_in_step(tab):
    """Through edits, undo and redo, what the page holds is what a fresh read of the file gives."""
    held = {duty["name"]: duty for duty in tab.get("schedule")["duties"]}
    first = dict(held)

    def follow(delta):
        held.update({duty["name"]: duty for duty in delta["changed"]})
        for name in delta["removed"]:
            del held[name]
        stored = json.loads((tab.home / "schedule.json").read_text())
        assert held == {duty["name"]: duty for duty in tab.get("schedule")["duties"]}
        assert {each["name"]: each["paid_minutes"] for each in stored["duties"]} == {
            name: duty["paid"] for name, duty in held.items()
        }
        assert delta["totals"]["objective"] == stored["objective"]
        return delta

    refused = tab.edit("MoveWork", work=work("A6-10"), to="2")
    assert not refused["accepted"] and refused["delta"] is None and "duty 2" in str(refused["refusals"])
    assert len(follow(tab.edit("MoveChangeover", override=True, **SHIFT)["delta"])["changed"]) == 2
    follow(tab.edit("Rename", duty="2", name="<b>Early</b>")["delta"])
    follow(tab.edit("ExchangeRemainders", override=True, first="3", second="4", at=900)["delta"])
    assert follow(tab.edit("DropWork", duty="5")["delta"])["totals"]["uncovered"] == 240
    suggestion = tab.post("suggest", work=work("B18-20"))["suggestions"][0]
    assert follow(tab.post("edit", edits=[suggestion["edit"]])["delta"])["totals"]["uncovered"] == 0
    assert tab.get("history")["undo"][1] == "Drop duty 5"
    for _ in range(5):
        undone = follow(tab.post("history/undo"))
    assert held == first and undone["totals"]["gap"] == GAP and undone["history"]["undo"] is None
    assert follow(tab.post("history/redo"))["history"]["redo"] == "Rename duty 2 as <b>Early</b>"


def test_where_work_may_go(tab):
    """What is offered is accepted, at the price that was given."""
    found = tab.post("targets", work=work("B18-22"))
    assert found["move"]["4"] == "busy" and found["move"]["1"] == "rule" and found["left"] == []
    found = tab.post("targets", work=work("A12-15"))
    name, swap = next(iter(found["swap"].items()))
    edited = tab.edit("ExchangeWork", first=work("A12-15")[0], second=swap["work"])
    assert edited["accepted"] and edited["change"] == swap["change"]
    assert {duty["name"] for duty in edited["after"]} == {"2", name}


def test_the_page_and_the_command_line_share_one_history(tab):
    """Each undoes the other's edits, and a tab that has not seen a change cannot write over it."""
    seen = tab.edit("Lock", duties=["1"])["delta"]["revision"]
    assert command(tab, "edit rename", "2 Early").status == 0
    changed = (tab.home / "schedule.json").read_bytes()
    assert tab.get("status")["revision"] != seen
    tab.post("edit", 409, revision=seen, edits=[{"kind": "DropWork", "duty": "5"}])
    tab.post("history/undo", 409, revision=seen)
    assert (tab.home / "schedule.json").read_bytes() == changed
    assert tab.post("history/undo")["removed"] == ["Early"]
    assert [command(tab, f"edit {way}").status for way in ("undo", "undo", "redo", "redo")] == [0, 2, 0, 0]
    assert (tab.home / "schedule.json").read_bytes() == changed and command(tab, "check").status == 0


def test_a_damaged_file_is_reported_and_left(tab):
    """The page goes on once it is mended."""
    file, seen = tab.home / "schedule.json", tab.get("status")["revision"]
    sound = file.read_text()
    file.write_text(sound[:200])
    assert tab.get("status", 400)["faults"][0]["source"] == f"{tab.id}/schedule.json"
    tab.post("edit", 400, revision=seen, edits=[{"kind": "DropWork", "duty": "5"}])
    assert file.read_text() == sound[:200]
    file.write_text(sound)
    assert tab.get("status")["revision"] == seen


def test_requests_that_make_no_sense_say_why(served, tab):
    """None of them is an error of the server's."""
    for edits in ([], [{"kind": "Eval"}], [{"kind": "DropWork"}], [{"kind": "DropWork", "duty": "9"}], "x"):
        assert tab.post("edit", 400, edits=edits)["error"]
    for body in (b"{", b"[]", b'{"name": "\\ud800"}', b'{"name": NaN}'):
        assert served.send("POST", "/api/scenarios", body).status == 400
    tab.post("solve", 400, time_limit=-1)
    tab.post("targets", 400, work=work("C6-7"))
    path = served.upload("letter.csv", b"Dear Sir,\n")["path"]
    assert served.ask("POST", "scenarios", {}, {"problem": path}, 400)["faults"][0]["source"] == path
    assert not (served.folder / "letter").exists()


def test_a_folder_that_a_command_wrote_is_a_scenario(tmp_path):
    """Its problem and agreement are found, again after another command, and its documents follow edits."""
    two_buses.write_files(tmp_path)
    (tmp_path / "another.csv").write_text((tmp_path / "buses.csv").read_text().replace("A,", "C,"))
    line = f"render {tmp_path}/buses.csv {tmp_path}/schedule.json --agreement {tmp_path}/rules.toml"
    assert impacs(f"{line} --out {tmp_path}/out").status == 0
    (tmp_path / "schedule.json").write_text('{"duties": [{"spells": [{"board": "Z", "end": 1}]}]}')
    with workbench.running(tmp_path) as served:
        assert {each["id"] for each in served.ask("GET", "folder", {})["scenarios"]} == {".", "out"}
        assert workbench.Tab(served, ".").get("problem", 400)["needs"] == "problem"
        tab = workbench.Tab(served, "out")
        assert (tab.get("problem")["source"], tab.get("problem")["agreement"]) == ("buses.csv", "Two buses")
        assert tab.get("schedule")["totals"]["gap"] == GAP
        other = f"render {tmp_path}/buses.csv {tmp_path}/out --agreement eu-561 --out {tmp_path}/out"
        os.utime(tab.home / "scenario.toml", (0, 0))  # a file system's clock may be coarse
        impacs(other)
        assert tab.get("problem")["agreement"] == "eu-561"
        tab.edit("Rename", duty="2", name="Early")
    assert served.process.returncode == 0 and "Early" in (tmp_path / "out/duties.csv").read_text()


def test_scenarios_are_copied_compared_and_removed(served, tab):
    """A copy goes its own way, and a removed one can be had back."""
    copy = served.create(copy=tab.id)
    copy.edit("MoveChangeover", override=True, **SHIFT)
    copy.edit("DropWork", duty="5")
    compared = served.ask("GET", "compare", {"first": tab.id, "second": copy.id})
    assert [each["duties"] for each in compared["totals"]] == [5, 4] and compared["same"] == 2
    pairs = [(each["first"]["name"], each["second"] and each["second"]["name"]) for each in compared["pairs"]]
    assert pairs == [("1", "1"), ("3", "3"), ("5", None)]
    served.ask("PATCH", "scenario", {"scenario": copy.id}, {"name": tab.id}, 400)
    served.ask("DELETE", "scenario", {"scenario": copy.id})
    copy.get("schedule", 404)
    assert list(served.folder.glob(f".trash/{copy.id}*/schedule.json"))


def test_present_duties_are_brought_in(served, tab):
    """From the table that the page gave out, as one step."""
    table = served.upload("present.csv", tab.download("duties.csv").body)["path"]
    tab.edit("DropWork", duty="5")
    assert tab.post("import", path=table)["totals"]["objective"] == 12090
    assert tab.post("history/undo")["totals"]["duties"] == 4


def test_every_example_opens(served):
    """With all its work uncovered."""
    for example in served.ask("GET", "folder", {})["examples"]:
        schedule = served.create(example=example["name"]).get("schedule")
        assert schedule["uncovered"] and not schedule["duties"]


def test_a_table_is_uploaded_with_its_settings(served):
    """The table is the problem, and the settings become the scenario's."""
    for name in ("trips.csv", "settings.toml"):
        path = served.upload(name, (EXAMPLES / "tables" / name).read_bytes(), batch="pair")["path"]
    assert path == "inputs/pair/trips.csv"
    assert (served.create(problem=path).home / "settings.toml").exists()


def test_from_a_feed_to_its_documents(served):
    """An upload, a correction, a solve on new blocks and a download, which the command line agrees with."""
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        for file in (EXAMPLES / "gtfs").iterdir():
            archive.write(file, file.name)
    path = served.upload("feed.zip", packed.getvalue())["path"]
    assert {"path": path, "kind": "gtfs"} in served.ask("GET", "folder", {})["problems"]
    tab = served.create(problem=path)
    assert not any("settings put" in note for note in tab.get("problem")["notes"])
    network, form = tab.get("network"), tab.get("toml/settings")
    stop = network["stops"][0]
    assert network["links"] and network["points"]
    moved = {"latitude": stop["lat"], "longitude": stop["lon"], "stop": None}
    changes = [{"path": ["garage", key], "value": value} for key, value in moved.items()]
    changes.append({"path": ["relief_point", len(network["points"]) - 1], "value": None})
    tried = tab.post("toml/settings", changes=changes, save=True, revision=form["revision"])
    assert tried["effect"]["boards_change"] and tab.get("network")["garages"][0]["lat"] == stop["lat"]
    assert tab.get("network")["points"] == network["points"][:-1]
    tab.post("solve", time_limit=600, blocks="cheapest")
    until(lambda: (tab.home / "found.json").exists() or tab.get("schedule")["duties"])
    tab.post("stop")
    assert tab.finished()["task"]["trace"] and tab.get("schedule")["duties"]
    assert tab.get("problem")["blocks"] == "cheapest"
    duties, renaming = tab.get("schedule")["duties"], {"path": ["garage", "name"], "value": "Depot"}
    tab.post("toml/settings", changes=[renaming], save=True, revision=tried["revision"])
    after = tab.get("schedule")
    assert tab.get("problem")["garages"] == ["Depot"] and not after["breaches"]
    assert [each["paid"] for each in after["duties"]] == [each["paid"] for each in duties]
    assert tab.edit("Rename", duty="1", name="First")["delta"]["totals"]["buses"]["count"]
    assert (tab.home / "schedule.json").read_bytes() == tab.download("schedule.json").body
    stated = json.loads(tab.download("schedule.json").body)["objective"]
    assert f"objective {stated:.0f}"[:-1] in command(tab, "check").out
    names = [each["name"] for each in tab.get("documents")["documents"]]
    everything, tods = (ZipFile(io.BytesIO(tab.download(f"{each}.zip").body)) for each in ("all", "tods"))
    assert {*everything.namelist(), "tods.zip"} == {*names, *(f"tods/{each}" for each in tods.namelist())}
    assert "run_events.txt" in tods.namelist()
    later = str(date.fromisoformat(tab.get("problem")["date"]) + timedelta(7))
    served.ask("PATCH", "scenario", {"scenario": tab.id}, {"problem": path, "date": later})
    assert tab.get("toml/settings")["values"]["date"] == later  # or saving them would change the day back
    stored = tab.home / "schedule.json"
    stored.write_text(stored.read_text().replace('"trips": [', '"trips": ["withdrawn", ', 1))
    assert tab.get("schedule")["duties"]  # though its blocks are no longer of the timetable's trips


def test_stored_scenarios_open_whole(served):
    """As version 0.2.0 wrote them, with their histories, a waiting result, a roster and a fetched problem."""
    shutil.copytree(ROOT / "tests/impacs/formats/stored/0.2.0/scenario", served.folder / "stored")
    claim, job = (workbench.Tab(served, f"stored/{name}") for name in ("Claim", "Job"))
    assert claim.get("schedule")["totals"]["objective"] == claim.get("status")["found"]["objective"] == 12090
    assert claim.get("problem")["command"].endswith(
        "stored/Claim/agreement.toml --date 2026-04-20 --settings stored/Claim/settings.toml"
    )
    assert claim.get("history") == {"undo": ["Rename duty 2 as Early"], "redo": ["Lock duty 1"]}
    assert claim.post("history/undo")["removed"] == ["Early"]
    roster = claim.get("roster")["roster"]
    assert (roster["objective"], roster["lines"][0]["name"]) == (4180, "First")
    assert claim.post("roster/history/undo")["roster"]["lines"][0]["name"] == "1"
    assert job.get("problem")["boards"] == claim.get("problem")["boards"]
    (job.home / "scenario.toml").write_text('format_version = 2\nproblem = "problem.binpb"\n')
    assert "needs a newer IMPACS" in job.get("problem", 400)["error"]
