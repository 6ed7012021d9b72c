"""Files that users have kept go on opening whole, and meaning what they meant."""

import json
import re
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest
from pydantic import BaseModel

from impacs.agreement.terms import Agreement
from impacs.editing.check import check
from impacs.errors import InputError
from impacs.formats.dat.travel_toml import TravelFile
from impacs.formats.load import load_agreement, read_problem, read_schedule
from impacs.formats.roster.rules_toml import read_roster_rules
from impacs.formats.schedule.saved_lp import read_relaxation
from impacs.formats.tables.settings import Settings as TableSettings
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty, Schedule, Spell
from impacs.roster.terms import RosterRules
from impacs.rpc.callers import Caller, Callers
from impacs.rpc.settings import Settings as ServerSettings
from impacs.text.toml_model import parse_model
from impacs.timetable.settings import Settings as FeedSettings
from impacs_client import check_roster
from tests.support.command import impacs
from tests.support.feeds import boards, write_feed

STORED = Path(__file__).parent / "stored"
FIRST, SECOND = STORED / "0.1.0", STORED / "0.2.0"
TOML = {
    "0.1.0/spells.toml": Agreement,
    "0.1.0/driving.toml": Agreement,
    "0.1.0/table-settings.toml": TableSettings,
    "0.1.0/gtfs-settings.toml": FeedSettings,
    "0.1.0/travel/travel.toml": TravelFile,
    "0.2.0/contract.toml": Agreement,
    "0.2.0/garage-limits.toml": Agreement,
    "0.2.0/table-reading.toml": TableSettings,
    "0.2.0/table-blocks.toml": TableSettings,
    "0.2.0/table-garages.toml": TableSettings,
    "0.2.0/timetable-run-cut.toml": FeedSettings,
    "0.2.0/timetable-settings.toml": FeedSettings,
    "0.2.0/blocks.toml": FeedSettings,
    "0.2.0/garages.toml": FeedSettings,
    "0.2.0/crew-travel.toml": FeedSettings,
    "0.2.0/blocked/settings.toml": FeedSettings,
    "0.2.0/roster/rules.toml": RosterRules,
}
JSON = {
    "0.1.0/spells/schedule.json": read_schedule,
    "0.1.0/driving/schedule.json": read_schedule,
    "0.1.0/edited/schedule.json": read_schedule,
    "0.1.0/lp.json": read_relaxation,
    "0.2.0/blocked/schedule.json": read_schedule,
    "0.2.0/blocked/lp.json": read_relaxation,
}
OPTIONS = "--settings table-settings.toml --agreement spells.toml"
BLOCKED = "--settings settings.toml --agreement agreement.toml"
EVENING = Schedule((Duty("", (Spell("A", 14 * 60, 18 * 60), Spell("B", 19 * 60, 22 * 60))),))


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A copy of all the samples. The test starts among the first release's."""
    copied = shutil.copytree(STORED, tmp_path / "stored")
    monkeypatch.chdir(copied / FIRST.name)
    return copied


def problem(family):
    return read_problem(FIRST / "work.csv", FIRST / f"{family}.toml", None, FIRST / "table-settings.toml")


def leaves(value, path=()):
    """Each plain value of a document with its path. "H:MM" is minutes."""
    if isinstance(value, dict | list | tuple):
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        return {leaf for key, each in entries for leaf in leaves(each, (*path, str(key).strip("[]")))}
    time = isinstance(value, str) and re.fullmatch(r"(\d+):(\d\d)", value)
    return {(path, 60 * int(time[1]) + int(time[2]) if time else value)}


def opened(name):
    return parse_model((STORED / name).read_text(), TOML[name], name)


def parts(value):
    """A model, and every model within it."""
    if isinstance(value, BaseModel):
        return [value, *parts(dict(value))]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else ()
    return [part for each in inner for part in parts(each)]


@pytest.mark.parametrize("name", [*TOML, *JSON])
def test_every_value_is_read(name):
    """All that the standard library finds in the file is in the model."""
    stated = (tomllib if name in TOML else json).loads((STORED / name).read_text())
    model = opened(name).model_dump(by_alias=True) if name in TOML else asdict(JSON[name](STORED / name))
    assert leaves(stated) - leaves(model) == {(("format_version",), 1)}


def test_the_samples_use_every_toml_key():
    """A new key needs a sample too."""
    models = [part for name in TOML for part in parts(opened(name))]
    keys = {(type(model), key) for model in models for key in type(model).model_fields}
    assert keys == {(type(model), key) for model in models for key in model.model_fields_set}


@pytest.mark.parametrize("name", [*TOML, *JSON])
def test_a_later_version_is_refused(name, copy):
    """That is all that is said, whatever else is new in it."""
    path = copy / name
    later = re.sub(r'(format_version"?[ :=]+)1', r"\g<1>2", path.read_text()).replace("name", "novelty")
    path.write_text(later)
    feed = write_feed(Path("feed"), "t A@7:00 B@8:00")
    readers = {
        Agreement: load_agreement,
        TableSettings: lambda path: read_problem("work.csv", settings=path),
        FeedSettings: lambda path: read_problem(feed, settings=path),
        RosterRules: read_roster_rules,
        TravelFile: lambda path: read_problem(path.parent),
    }
    with pytest.raises(InputError) as caught:
        (JSON.get(name) or readers[TOML[name]])(path)
    [fault] = caught.value.faults
    assert (Path(fault.source), fault.line > 0) == (path, True)
    assert fault.cause == "format version 2 needs a newer IMPACS; this one reads version 1"


def test_one_kind_of_json_is_not_taken_for_the_other():
    """Both have duties."""
    with pytest.raises(InputError, match="a saved LP, not a schedule"):
        read_schedule(FIRST / "lp.json")
    with pytest.raises(InputError, match="a schedule, not a saved LP"):
        read_relaxation(FIRST / "spells/schedule.json")


def test_the_spell_agreement_costs_a_duty():
    """On duty from 13:50 to 22:05, less 48 unpaid minutes, plus 6, is 453: 7 under the guarantee."""
    [duty] = check(problem("spells"), EVENING).schedule.duties
    assert (duty.type, duty.breaches) == ("straight", ())
    assert duty.paid_minutes == 460 + 0.5 * 15 + 0.25 * 120
    assert duty.penalty == 2 + 0.1 * 60


def test_the_driving_agreement_costs_a_duty():
    """On duty from 13:45 to 22:10. The gap is a ride of 20 and a central rest of 40, 35 of it unpaid."""
    [duty] = check(problem("driving"), EVENING).schedule.duties
    assert (duty.type, duty.breaches, duty.paid_minutes) == ("shift", (), 505 - 35)
    assert duty.penalty == pytest.approx(0.1 * 470 + 0.2 * 505 + 20 + 7)


@pytest.mark.parametrize("family", ["spells", "driving"])
def test_a_schedule_is_still_legal_and_costs_the_same(family):
    """Its bound survives the check."""
    stored = read_schedule(FIRST / family)
    verdict = check(problem(family), stored)
    assert verdict.passed and verdict.schedule.lower_bound == stored.lower_bound
    assert verdict.schedule.objective == pytest.approx(stored.objective)


@pytest.mark.parametrize("table", ["duties.csv", "duties.xlsx"])
def test_a_table_of_duties_gives_its_schedule(table):
    """Locks and overrides are kept."""
    spells = problem("spells")
    judged, stored = (check(spells, read_schedule(FIRST / "edited" / name)) for name in (table, ""))
    assert judged.schedule.duties == stored.schedule.duties and not stored.misstated
    assert all(
        any(getattr(duty, flag) for duty in judged.schedule.duties) for flag in ("locked", "overridden")
    )


@pytest.mark.usefixtures("copy")
def test_edits_are_undone():
    """Three steps lead back to the schedule as it was solved."""
    undos = [impacs(f"edit undo work.csv edited/schedule.json {OPTIONS}") for _ in range(4)]
    assert [each.status for each in undos] == [0, 0, 0, 2]
    assert read_schedule("edited") == read_schedule("spells")


@pytest.mark.usefixtures("copy")
def test_the_lp_is_resumed():
    """Its duties cost what they did, and lead to the same optimum."""
    saved = read_relaxation("lp.json")
    assert not check(problem("spells"), Schedule(saved.duties)).misstated
    assert impacs(f"solve work.csv --start-mode 3 --out . {OPTIONS}").status == 0
    assert read_relaxation("lp.json").objective == pytest.approx(saved.objective, rel=1e-4)


def test_the_settings_of_a_feed_are_used(tmp_path):
    """Birch is 5.56 km from the garage: 8.34 by road, which takes 9 minutes in town and 6 beyond."""
    feed = write_feed(tmp_path, "t1 block=7 A@7:00 M@7:15 B@7:30\nt2 block=8 route=q A@7:00 B@7:30")
    buses = read_problem(feed, settings=FIRST / "gtfs-settings.toml")
    assert boards(buses) == ["7: 6:52 Depot, 7:15 The Mill, 7:45 Depot"]
    assert (buses.buses.timetable.date, buses.buses.allowances.sign_on[:2]) == ("20260421", (12, 37))


def test_travel_is_used():
    """From the Market at 8:00 the 8:10 reaches the garage at 8:22, and at 12:00 the 12:20 at 12:32."""
    buses = read_problem(FIRST / "travel").buses
    table = Pieces(buses).table
    assert (table["sign_on"].tolist(), table["sign_off"].tolist()) == ([15, 26, 26], [30, 40, 8])
    assert [(each.route, each.direction) for each in buses.boards[0].reliefs[1:3]] == [("9", ""), ("9", "in")]


@pytest.mark.parametrize("name", ["roster.json", "roster.csv", "roster.xlsx"])
def test_a_roster_is_still_legal_and_costs_the_same(name):
    """A has overtime, and one duty is open. B is made up, has Sunday off alone, and moves a start by 20."""
    roster = check_roster(SECOND / "roster", SECOND / "roster" / name, SECOND / "roster/rules.toml")
    assert roster.legal and not roster.misstated
    assert [line.days[2] for line in roster.lines] == ["01", "2"]
    assert roster.objective == (2452.5 + 26.25 + 600) + (2340 + 600) + (480 + 300) + 60 + 5
    assert roster.lower_bound == (6000 if name == "roster.json" else None)


def test_a_later_roster_is_refused(copy):
    """Whatever else is new in it."""
    folder = copy / "0.2.0/roster"
    (folder / "roster.json").write_text('{"format_version": 2, "rows": []}')
    with pytest.raises(InputError, match="format version 2 needs a newer IMPACS"):
        check_roster(folder, folder, folder / "rules.toml")


@pytest.mark.parametrize("name", ["schedule.json", "duties.csv", "duties.xlsx"])
def test_a_schedule_on_new_blocks_at_two_garages_costs_the_same(name):
    """Six duties at 200, 41 hours' pay, and four beyond a soft limit; three buses, and 72 dead minutes."""
    folder = SECOND / "blocked"
    given = read_problem(folder / "feed", folder / "agreement.toml", None, folder / "settings.toml")
    verdict = check(given, read_schedule(folder / name, given))
    assert verdict.passed and verdict.schedule.duties == read_schedule(folder).duties
    assert verdict.schedule.blocking.total == (6 * 200 + 41 * 60 + 4 * 30) + (3 * 400 + 72 * 0.5)


def test_an_edit_that_was_undone_is_redone(copy, monkeypatch):
    """A duty was renamed, and then another was locked."""
    monkeypatch.chdir(copy / "0.2.0/blocked")
    assert impacs(f"edit redo feed schedule.json {BLOCKED}").status == 0
    assert [(duty.name, duty.locked) for duty in read_schedule(".").duties[:2]] == [
        ("First", False),
        ("2", True),
    ]
    assert [impacs(f"edit undo feed schedule.json {BLOCKED}").status for _ in range(3)] == [0, 0, 2]
    assert read_schedule(".").duties[0].name == "1"


def test_an_lp_is_resumed_on_its_blocks(copy, monkeypatch):
    """Its duties fit no others."""
    monkeypatch.chdir(copy / "0.2.0/blocked")
    saved = read_relaxation("lp.json")
    assert impacs(f"solve feed --start-mode 3 --out . {BLOCKED}").status == 0
    again = read_relaxation("lp.json")
    assert again.blocking.blocks == saved.blocking.blocks
    assert again.objective == pytest.approx(saved.objective, rel=1e-4)


def test_layovers_are_read():
    """A place is a name, the number of a relief point, or not given."""
    [board] = read_problem(SECOND / "layovers").buses.boards
    places = [(each.start, each.end, each.point) for each in board.layovers]
    assert places == [(420, 432, "Hospital loop"), (780, 785, "MARKET"), (900, 910, "")]


def test_callers_keep_their_rights():
    """One has two tokens, and the other only reads."""
    callers = Callers.of(ServerSettings(callers_file=SECOND / "callers.toml", max_queued_per_caller=7))
    found = [callers.identify(f"Bearer {token}") for token in ("first", "second", "third")]
    assert found == [Caller("planning", False, 20)] * 2 + [Caller("display", True, 7)]
