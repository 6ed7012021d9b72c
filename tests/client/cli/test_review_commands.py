"""The commands that work on a stored schedule, as a user types them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from impacs.formats.load import load_agreement
from tests.support import two_buses
from tests.support.command import EXAMPLES, ROOT, impacs

STORED = "buses.csv schedule.json --agreement rules.toml"
SHARED = ROOT.parent / "shared"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_buses.write_files(tmp_path)


def stored(path="schedule.json"):
    return json.loads(Path(path).read_text())


def test_check_says_which_rule_is_broken_and_by_how_much():
    """The status is 0 for a legal schedule, and 1 for one that is illegal or misstates its pay."""
    assert impacs(f"check {STORED}").status == 0
    limited = impacs(f"check {STORED} --limit 'straights<=1'")
    assert limited.status == 1 and "at most 1 straight duties is missed by 2" in limited.out

    schedule = stored()
    schedule["duties"][2]["type"] = "straight"
    del schedule["duties"][4]
    Path("schedule.json").write_text(json.dumps(schedule))
    ran = impacs(f"check {STORED}")
    assert ran.status == 1
    assert "Duty 3 (straight)" in ran.out and "1:00 over the maximum of 2:00" in ran.out
    assert "Uncovered: B@18:00-22:00" in ran.out and "duty 3 states 450 paid minutes" in ran.out


@pytest.mark.skipif(not (SHARED / "tools").exists(), reason="needs ../shared")
@pytest.mark.parametrize("key", [None, "type", "paid_minutes", "spells"])
def test_check_agrees_with_the_independent_checker(key):
    """On the best known schedule for Leeds, and with each part of a duty spoilt."""
    schedule = stored(SHARED / "data/best-known/leeds.json")
    duty = schedule["duties"][0]
    if key:
        duty[key] = {"type": "middle", "paid_minutes": 1, "spells": duty["spells"][:1]}[key]
    Path("leeds.json").write_text(json.dumps(schedule))
    command = [sys.executable, SHARED / "tools/check_schedule.py", EXAMPLES / "leeds", "leeds.json"]
    theirs = subprocess.run(command, capture_output=True).returncode
    assert impacs(f"check '{EXAMPLES}/leeds' leeds.json").status == theirs == (1 if key else 0)


def test_edits_are_stored_and_undone_with_their_documents():
    """The documents beside a schedule follow it, and undoing brings back the very same file."""
    assert impacs(f"render {STORED} --out out").status == 0
    first = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    target = "buses.csv out/schedule.json --agreement rules.toml"

    ran = impacs(f"edit changeover {target} B@14:00 --to 1500")
    assert ran.status == 0 and "A@6:00-10:00 B@11:00-15:00" in ran.out and "12130 (+40)" in ran.out
    assert "lower_bound" not in stored("out/schedule.json")
    assert Path("out/duties.csv").read_bytes() != first["duties.csv"]
    for action in (
        "new B@18:00-20:00 --name X",
        "lock X 1",
        "unlock X",
        "drop X",
        "move B@18:00-20:00 --to 5",
    ):
        verb, rest = action.split(" ", 1)
        assert impacs(f"edit {verb} {target} {rest}").status == 0
    assert [duty["name"] for duty in stored("out/schedule.json")["duties"] if duty.get("locked")] == ["1"]
    assert impacs(f"check {target}").status == 0

    assert [impacs(f"edit undo {target}").status for _ in range(7)] == [0] * 6 + [2]
    assert all(Path("out", name).read_bytes() == first[name] for name in ("schedule.json", "duties.csv"))
    assert "objective 12130" in impacs(f"edit redo {target}").out
    assert "A@6:00-8:00 B@8:00-11:00" in impacs(f"edit remainders {target} 1 2 --at 8:00 --dry-run").out


def test_an_illegal_edit_changes_nothing_until_it_is_overridden():
    """Nor does a dry run. The override is flagged by `check` and in the documents."""
    before = Path("schedule.json").read_bytes()
    refused = impacs(f"edit type {STORED} 3 straight")
    assert refused.status == 1 and "1:00 over" in refused.out and "--override" in refused.err
    assert impacs(f"edit exchange {STORED} A@15:00-19:00 B@18:00-22:00 --dry-run").status == 0
    assert Path("schedule.json").read_bytes() == before

    assert impacs(f"edit type {STORED} 3 straight --override").status == 0
    checked = impacs(f"check {STORED}")
    assert checked.status == 1 and "overridden on purpose" in checked.out
    assert "overridden on purpose" in impacs(f"render {STORED}").out


def test_a_forgotten_agreement_changes_nothing():
    """Naming another on purpose is allowed. A schedule may be given by its folder, and duties with commas."""
    impacs(f"render {STORED} --out out")
    assert impacs("edit lock buses.csv out 1,2 --agreement rules.toml").status == 0
    locked = stored("out/schedule.json")
    assert [duty["name"] for duty in locked["duties"] if duty.get("locked")] == ["1", "2"]
    for line in ("edit unlock buses.csv out 1", "edit undo buses.csv out"):
        ran = impacs(line)
        assert ran.status == 2 and "made under 'Two buses'; say with --agreement" in ran.err
    assert stored("out/schedule.json") == locked
    assert "made under 'Two buses'" in impacs("compare buses.csv out").err
    assert impacs("edit unlock buses.csv out 1 --agreement gb-domestic").status == 0


def test_a_guessed_code_page_is_reported(caplog):
    """For a table of duties and an agreement, which have no notes of their own."""
    Path("duties.csv").write_text("duty,board,start,end\nFrüh,A,6:00,10:00\n", encoding="cp1252")
    Path("old.toml").write_text(two_buses.AGREEMENT.replace("Two buses", "Dépôt"), encoding="cp1252")
    impacs("check buses.csv duties.csv")
    assert load_agreement("old.toml").name == "Dépôt"
    assert all(f"{name}: read in the code page cp1252" in caplog.text for name in ("duties.csv", "old.toml"))


def test_a_suggestion_prints_the_edit_that_adopts_it():
    """Typing that line completes the schedule again."""
    impacs(f"edit drop {STORED} 4")
    lines = impacs(f"suggest {STORED} B@14:00-16:00 --most 1 --no-take").out.splitlines()
    assert len(lines) == 3 and "B@14:00-18:00 A@19:00-22:00" in lines[0]
    assert impacs(lines[2].replace("impacs", "")).status == 0
    assert impacs(f"check {STORED}").status == 0
    assert impacs(f"suggest {STORED} A@6:00-20:00").status == 1


def test_a_table_of_duties_is_checked_and_compared_like_a_schedule():
    """It is not edited in place, though."""
    impacs(f"render {STORED} --out out")
    impacs(f"edit new {STORED} B@18:00-20:00")
    table = "buses.csv out/duties.csv --agreement rules.toml"
    assert impacs(f"check {table}").status == 0
    ran = impacs(f"compare {table} schedule.json")
    assert (ran.row("tripper"), ran.row("Paid time")) == (["1", "2"], ["34:50", "35:10"])
    assert impacs(f"edit lock {table} 1").status == 2


def test_the_layout_and_order_change_the_duty_list():
    """Each choice gives another text."""
    choices = ("", "--layout london", "--order alternate")
    assert len({impacs(f"render {STORED} {choice}").out for choice in choices}) == 3


def test_inspect_lists_duties_or_says_why_one_is_missing():
    """An outline picks duties by their first spells and type, and guidance changes what is generated."""
    problem = "buses.csv --agreement rules.toml --guide select_reliefs=no"
    listed = impacs(f"inspect {problem} A@6:00 --type straight --most 3").out.splitlines()
    assert len(listed) == 5 and all("straight  A@6:00-" in line for line in listed[1:4])
    missing = impacs(f"inspect {problem} A@6:00-12:00 B@13:00-15:00").out
    assert missing.startswith("0 of the") and "1:00 over" in missing
    assert "No spell can start on bus A at 6:05." in impacs(f"inspect {problem} A@6:05").out
    assert "No spell can end on any bus at 6:00." in impacs(f"inspect {problem} --last-spell @-6:00").out
    counts = [impacs(f"inspect {problem} --guide next-pieces={n}").out.splitlines()[-1] for n in (1, 10)]
    assert int(counts[0].split()[0]) < int(counts[1].split()[0])


def test_agreements_are_listed_copied_and_converted():
    """A copy, or a converted duties.dat, is the same but for its name. Nothing is replaced unasked."""
    names = [line.split()[0] for line in impacs("agreements list").out.splitlines()]
    assert {"london", "north-america", "gb-domestic", "austria"} <= set(names)
    assert impacs("agreements copy london").status == 0
    shown = impacs("agreements show london").out
    assert Path("agreement.toml").read_text(encoding="utf-8") == shown.replace('name = "london"\n', "")
    renamed = {"name": "agreement.toml"}
    assert load_agreement("agreement.toml") == load_agreement("london").model_copy(update=renamed)
    shutil.copytree(EXAMPLES / "route104", "old")
    assert impacs("agreements copy old/duties.dat").status == 2
    assert impacs("agreements copy old/duties.dat --force").status == 0
    assert load_agreement("agreement.toml") == load_agreement("old/duties.dat").model_copy(update=renamed)
    assert "is a folder" in impacs("agreements copy london old").err


def test_a_table_of_duties_is_not_taken_for_a_problem():
    """Its spells would pass for trips, when the arguments are the wrong way round."""
    impacs("render buses.csv schedule.json --agreement rules.toml --out out")
    for table in ("out/duties.csv", "out/duties.xlsx"):
        ran = impacs(f"check {table} buses.csv")
        assert ran.status == 2 and "is a crew schedule, not a problem" in ran.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check nowhere schedule.json", "nowhere: there is no such file"),
        ("check buses.csv nothing.json", "nothing.json: there is no such file"),
        ("check buses.csv rules.toml", "rules.toml"),
        ("check schedule.json buses.csv", "the problem comes first"),
        ("solve rules.toml", "goes after --agreement"),
        (f"solve '{EXAMPLES}/leeds/duties.dat'", "give the folder"),
        ("check buses.csv schedule.json --agreement londn", "did you mean 'london'"),
        (f"check {STORED} --limit 'spilts<=3'", "did you mean 'split'"),
        (f"check {STORED} --cost dutty=3", "did you mean 'duty'"),
        (f"edit move {STORED} A6-7 --to 1", "BOARD@FROM-TO"),
        (f"edit move {STORED} A@6:00-7:65 --to 1", "not a time"),
        (f"edit changeover {STORED} 10:00 --to 9:00", "BOARD@TIME"),
        ("edit undo buses.csv nothing.json", "nothing.json"),
        (f"suggest {STORED}", "no work"),
        (f"render {STORED} --out buses.csv", "it is a file"),
        ("compare buses.csv", "give the schedules"),
        ("agreements show paris", "neither a file nor a preset"),
        ("check buses.csv", "Missing argument"),
    ],
)
def test_bad_input_has_status_2_and_names_its_cause(line, cause):
    """The message goes to standard error."""
    ran = impacs(line)
    assert ran.status == 2 and cause in ran.err


def test_help_and_version_always_answer():
    """No command's summary is cut off, and the version needs no installed package."""
    assert "...\n" not in impacs("-h").out.partition("Commands:")[2]
    assert "--override" in impacs("edit move -h").out
    assert impacs("--version").out.startswith("impacs ")


@pytest.mark.parametrize("command", ["compare", "edit move", "jobs cancel"])
def test_help_shows_no_python_types(command):
    arguments = impacs(f"{command} -h").out.partition("Arguments:")[2].partition("Options:")[0]
    assert arguments.strip() and "<" not in arguments


def test_help_imports_nothing_heavy():
    """That is what keeps it instant."""
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "impacs_client", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and "solve" in run.stdout and "typer" in imported
    assert not imported & {"numpy", "numba", "pydantic", "grpc", "rich", "google.protobuf"}


def test_a_schedule_is_judged_by_the_types_of_another_agreement():
    """The names of its own types are no fault, and must not hide the rules that it does break."""
    Path("other.toml").write_text(two_buses.AGREEMENT.replace('"straight"', '"through"'))
    Path("schedule.json").write_text(json.dumps(stored() | {"agreement": "rules.toml"}))
    compared = impacs("compare buses.csv schedule.json --agreement other.toml")
    assert compared.row("Rules broken") == ["0"] and compared.row("through") == ["3"]
    again = impacs("solve buses.csv --agreement other.toml --from schedule.json --lock 1,2,3,4,5")
    assert again.status == 0


def test_a_table_is_not_replaced_by_its_own_duty_list():
    """Schedulers may well call their table of work duties.csv."""
    shutil.copy("buses.csv", "duties.csv")
    ran = impacs("solve duties.csv --out .")
    assert ran.status == 2 and Path("duties.csv").read_text() == Path("buses.csv").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check . buses.csv", "the problem comes first"),
        (f"check buses.csv '{EXAMPLES}'", "holds no schedule.json"),
        (f"edit new {STORED} B@18:00-20:00 --name a,b", "cannot have a comma"),
    ],
)
def test_a_slip_is_named(line, cause):
    """A folder in the wrong place, or a name that could never be locked."""
    ran = impacs(line)
    assert ran.status == 2 and cause in ran.err


def test_forgotten_settings_do_not_spoil_a_stored_schedule():
    """An edit would store other pay, and remake the documents with it."""
    Path("ours.toml").write_text("sign_on = 3")
    assert impacs(f"render {STORED} --settings ours.toml --out out").status == 0
    before, named = stored("out/schedule.json"), "buses.csv out --agreement rules.toml"
    ran = impacs(f"edit lock {named} 1")
    assert ran.status == 2 and "--settings out/settings.toml" in ran.err
    assert stored("out/schedule.json") == before and "add --settings" in impacs(f"compare {named}").err
    assert impacs(f"edit lock {named} 1 --settings out/settings.toml").status == 0
