"""The default date of a feed, and faults in its calendar."""

import datetime
import random
from collections import Counter

import pytest

from impacs.errors import InputError
from tests.support.feeds import CALENDAR, buses, noted, read_feed

DATES = "service_id,date,exception_type\n"


def default_date(folder, sizes, weeks="", dates=""):
    """The date that is taken for services with these numbers of trips."""
    trips = [
        f"{name}{n} block={n} service={name} A@7:00 B@7:30" for name in sizes for n in range(sizes[name])
    ]
    problem = read_feed(
        folder, "\n".join(trips), date=None, calendar=CALENDAR + weeks, calendar_dates=DATES + dates
    )
    return problem.buses.timetable.date


def test_a_day_with_two_timetables_is_not_typical(tmp_path):
    """Neither the day on which one takes over from another, nor a holiday with a service added."""
    weeks = "old,1,1,1,1,1,0,0,20260302,20260401\nnew,1,1,1,1,1,0,0,20260401,20260626"
    assert default_date(tmp_path, {"old": 2, "new": 2}, weeks) == "20260402"
    assert default_date(tmp_path, {"new": 1, "fair": 9}, weeks, "fair,20260401,1") == "20260402"


def test_a_remnant_is_not_typical(tmp_path):
    """A shuttle with no end date outlasts the timetable."""
    weeks = "shuttle,1,1,1,1,1,0,0,20200101,20991231\nmain,1,1,1,1,1,0,0,20260302,20260626"
    assert default_date(tmp_path, {"shuttle": 1, "main": 9}, weeks) == "20260302"


def test_each_date_may_have_its_own_trips(tmp_path):
    """The commonest number of trips then decides."""
    dates = "a,20260302,1\nb,20260303,1\nc,20260304,1\nd,20260305,1"
    assert default_date(tmp_path, {"a": 3, "b": 2, "c": 2, "d": 1}, dates=dates) == "20260303"


@pytest.mark.parametrize("seed", range(10))
def test_the_default_has_the_commonest_set_of_trips(tmp_path, seed):
    """It matches a count of the days one by one."""
    rng, weeks, dates = random.Random(seed), "", ""
    days = [datetime.date(2026, 3, 1) + datetime.timedelta(n) for n in range(90)]
    running = {day: set() for day in days}
    for name in "abc":
        first, last = sorted(rng.sample(days, 2))
        week = [rng.randrange(2) for _ in range(7)]
        added, removed = rng.sample(days, 2)
        weeks += f"{name},{','.join(map(str, week))},{first},{last}\n"
        dates += f"{name},{added},1\n{name},{removed},2\n"
        for day in days:
            if day == added or (first <= day <= last and week[day.weekday()] and day != removed):
                running[day].add(name)
    sets = {day: frozenset(names) for day, names in running.items() if names and day.weekday() < 5}
    counts = Counter(sets.values())
    taken = datetime.date.fromisoformat(default_date(tmp_path, dict.fromkeys("abc", 1), weeks, dates))
    assert counts[sets[taken]] == max(counts.values())
    assert taken == min(day for day in sets if sets[day] == sets[taken])


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("calendar", "spare,0,0,0,0,0,1,0,20260302,20260631"),
        ("calendar", "spare,0,0,0,0,0,yes,0,20260302,20260630"),
        ("calendar_dates", "spare,2026,1"),
        ("calendar_dates", "spare,20260302,3"),
    ],
)
def test_a_bad_row_matters_only_if_its_service_is_used(tmp_path, table, row):
    sound = {"calendar": CALENDAR + "wk,1,1,1,1,1,0,0,20260101,20261231\n", "calendar_dates": DATES + "\n"}
    tables = {table: sound[table] + row}
    problem = read_feed(tmp_path, "t block=7 A@7:00 B@7:30", **tables)
    assert buses(problem) == {"7": ["t"]} and noted(problem, f"{table}.txt, line 3", "passed over")
    with pytest.raises(InputError, match=rf"{table}\.txt, line 3"):
        read_feed(tmp_path, "t A@7:00 B@7:30\nu service=spare A@7:00 B@7:30", **tables)


def test_a_service_with_two_rows_is_noted(tmp_path):
    weeks = "wk,1,0,0,0,0,0,0,20260101,20261231\nwk,0,0,1,0,0,0,0,20260101,20261231"
    assert noted(read_feed(tmp_path, "t A@7:00 B@7:30", calendar=CALENDAR + weeks), "'wk' has several rows")
