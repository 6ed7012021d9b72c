"""Two buses that can be relieved on every hour, and a schedule whose pay can be worked out by hand."""

import json
from pathlib import Path

from impacs.formats.load import read_problem
from impacs.formats.schedule.schedule_json import schedule_to_json
from impacs.model.schedule import Duty, Schedule, Spell

AGREEMENT = """
name = "Two buses"

[[type]]
name = "straight"
max_stretch = "5:00"
max_mealbreak = "2:00"
max_spreadover = "10:00"
min_paid_day = "7:00"

[[type]]
name = "split"
max_stretch = "5:00"
min_mealbreak = "2:00"
max_spreadover = "13:00"
min_paid_day = "7:30"

[[type]]
name = "tripper"
min_spells = 1
max_spells = 1
min_mealbreaks = 0
max_mealbreaks = 0
max_stretch = "4:00"
"""


def work(text):
    """Spells in whole hours: "A6-10 B11-14"."""
    return tuple(Spell(word[0], *(60 * int(hour) for hour in word[1:].split("-"))) for word in text.split())


def hours(duty):
    """A duty's spells in the form that `work` reads."""
    return " ".join(f"{spell.board}{spell.start // 60}-{spell.end // 60}" for spell in duty.spells)


# Signing on and off take ten minutes each, and a mealbreak is unpaid.
SCHEDULE = Schedule(
    (
        Duty("straight", work("A6-10 B11-14"), "1", 440),
        Duty("straight", work("B6-11 A12-15"), "2", 500),
        Duty("split", work("A10-12 A15-19"), "3", 450),
        Duty("straight", work("B14-18 A19-22"), "4", 440),
        Duty("tripper", work("B18-22"), "5", 260),
    ),
    objective=12090,
    lower_bound=10000,
)


def write_files(folder: Path):
    """Write buses.csv, rules.toml and schedule.json."""
    rows = [f"{board},{hour}:00,{hour}:00,Garage" for board in "AB" for hour in range(6, 23)]
    (folder / "buses.csv").write_text("\n".join(["board,arrival,departure,point", *rows]))
    (folder / "rules.toml").write_text(AGREEMENT)
    (folder / "schedule.json").write_text(schedule_to_json(SCHEDULE))


def problem(folder: Path, agreement=None):
    """The problem, read from its files."""
    write_files(folder)
    return read_problem(folder / "buses.csv", agreement or folder / "rules.toml")


def write_roster(folder: Path):
    """Write a week of an early and a late duty on two days, rules for it, and a roster of two lines."""
    times = {"E": "6:00,14:00", "L": "14:00,22:00"}
    rows = [f"{day},{duty},straight,,{times[duty]},480,420" for day in ("mon", "tue") for duty in times]
    heading = "day,duty,type,garage,sign_on,sign_off,paid_minutes,driving_minutes"
    lines = [{"name": name, "kind": "any", "days": [duty] * 2 + [None] * 5} for name, duty in ("1E", "2L")]
    folder.mkdir()
    (folder / "week.csv").write_text("\n".join([heading, *rows]))
    rules = 'pattern = "fixed"\n[[kind]]\nname = "any"\n[rest]\ndaily = 600\n'
    (folder / "roster-rules.toml").write_text(rules)
    (folder / "roster.json").write_text(json.dumps({"format_version": 1, "lines": lines, "open": []}))
