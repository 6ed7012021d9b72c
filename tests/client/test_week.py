"""A week of duties, from Python and the command line."""

import csv
import datetime
import shutil
from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pytest

import impacs_client as api
from impacs.formats.roster.week_csv import read_week_table
from impacs_services.coordinator import pipeline
from tests.support import transxchange as txc
from tests.support.command import EXAMPLES, impacs
from tests.support.feeds import CALENDAR, write_feed
from tests.support.tods_check import check_tods, rows
from tests.support.weeks import GARAGES, MONDAY, shuttles, write_week_feed

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat"]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The week's command, with the name of each problem that was searched."""
    folder, searched, crew = tmp_path_factory.mktemp("week"), [], pipeline.crew
    feed, out = write_week_feed(folder / "feed"), folder / "out"

    def counted(stages, problem, options, start, monitor):
        searched.append((problem.buses.name[-2:], len(start.present)))
        return crew(stages, problem, options, start, monitor)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "crew", counted)
        ran = impacs(f"solve {feed} --week {MONDAY} --out {out} --threads 2 --keep-price 1000")
    schedules = {day: api.load_schedule(out / day) for day in DAYS}
    return SimpleNamespace(feed=feed, out=out, ran=ran, searched=dict(searched), schedules=schedules)


def times(schedule):
    return {duty.name: [(spell.start, spell.end) for spell in duty.spells] for duty in schedule.duties}


def check_week_tods(feed, files, count):
    """One set of supplements, under which each date's runs work all its trips."""
    header, *events = files["run_events.txt"].splitlines(keepends=True)
    for date in (MONDAY + datetime.timedelta(n) for n in range(count)):
        service = f"runs-{date:%Y%m%d}"
        own = {"run_events.txt": header + b"".join(e for e in events if e.startswith(service.encode()))}
        assert check_tods(feed, files | own, date, whole_week=True)


def test_each_day_is_legal_and_the_same_work_is_solved_once(solved):
    """Even under other ids. Friday starts from Monday's duties, and Saturday from none."""
    assert solved.ran.status == 0 and "No bus runs on Sunday" in solved.ran.err
    assert solved.searched == {"20": 0, "24": len(solved.schedules["mon"].duties), "25": 0}
    assert solved.ran.row("Sunday") == ["has", "no", "service"] and not (solved.out / "sun").exists()
    for n, day in enumerate(DAYS):
        date, settings = MONDAY + datetime.timedelta(n), solved.out / day / "settings.toml"
        verdict = api.check(api.load(solved.feed, date=date, settings=settings), solved.out / day)
        assert verdict.passed and str(date) in solved.schedules[day].name
        assert not solved.schedules[day].warnings and (solved.out / day / "report.html").exists()


def test_the_same_name_is_the_same_run(solved):
    monday, thursday, friday, saturday = (
        times(solved.schedules[day]) for day in ("mon", "thu", "fri", "sat")
    )
    assert thursday == monday and not saturday.keys() & (monday.keys() | friday.keys())
    assert monday.items() < friday.items()


def test_week_csv_has_every_duty(solved):
    listed = list(csv.DictReader((solved.out / "week.csv").read_text().splitlines()))
    stored = [(day, duty) for day in DAYS for duty in solved.schedules[day].duties]
    assert [(row["day"], row["duty"], row["garage"], float(row["paid_minutes"])) for row in listed] == [
        (day, duty.name, "Garage", duty.paid_minutes) for day, duty in stored
    ]
    assert solved.ran.row("Week")[0] == str(len(stored))


def test_the_tods_of_the_week_loads_as_one(solved):
    """The garage is where the busiest day has it, although Saturday alone would put it elsewhere."""
    files = {path.name: path.read_bytes() for path in (solved.out / "tods").iterdir()}
    check_week_tods(solved.feed, files, len(DAYS))
    assert files["stops_supplement.txt"] == (solved.out / "sat/tods/stops_supplement.txt").read_bytes()
    alone = api.load(solved.feed, date="2026-04-25").buses.timetable.added_stops[0]
    assert float(rows(files["stops_supplement.txt"])[0]["stop_lat"]) != alone.latitude


def test_the_settings_of_the_week_give_it_again(solved):
    given = api.load_days(solved.feed, MONDAY, settings=solved.out / "settings.toml")
    for day, problem in given.items():
        assert api.check(problem, solved.out / day).passed
    assert list(given) == DAYS


def test_a_week_is_put_together_from_stored_schedules(solved, tmp_path):
    def duties(path):
        return [replace(duty, garage="") for duty in read_week_table(path).duties]

    days = " ".join(f"{days}={solved.out / days[:3]}" for days in ("mon-thu", "fri", "saturday"))
    out = shutil.copytree(solved.out, tmp_path / "out")
    assert impacs(f"week {days} --out {out}").status == 0
    assert duties(out / "week.csv") == duties(solved.out / "week.csv")
    ran = impacs(f"week mon={out}/sat --out {out}")
    assert duties(out / "week.old.csv") == duties(solved.out / "week.csv")
    assert (out / "tods.old").is_dir() and not (out / "tods").exists() and not (out / "summary.txt").exists()
    for words, cause in [
        ("someday=x", "is no day"),
        (f"mon-fri={solved.out}/mon fri={solved.out}/fri", "fri is given twice"),
        (f"mon={solved.out}/mon/duties.csv", "states no pay"),
        ("nonsense", "not in the form DAYS=SCHEDULE"),
        (f"mon={solved.out}", "is the folder of a week"),
    ]:
        ran = impacs(f"week {words} --out {tmp_path}")
        assert ran.status == 2 and cause in ran.err


def test_an_edited_day_reaches_the_files_of_its_week(solved, tmp_path):
    """Rendering the week changes nothing else, and says that a roster is behind."""

    def files(folder):
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}

    out, name = shutil.copytree(solved.out, tmp_path / "out"), solved.schedules["sat"].duties[0].name
    (out / "roster.json").write_text("{}")
    edited = impacs(f"edit rename {solved.feed} {out}/sat {name} Zed --settings {out}/sat/settings.toml")
    assert "impacs render" in edited.err
    shutil.rmtree(out / "sat/schedule.json.history")
    ran = impacs(f"render {solved.feed} {out} --out {out}")
    assert ran.status == 0 and ran.out == solved.ran.out and "is of the earlier duties" in ran.err
    before, after = files(solved.out), files(out)
    assert after.keys() - before.keys() == {"roster.json", "week.old.csv"}
    for path in ("week.csv", "tods/run_events.txt"):
        assert b",Zed," in after[path]
        renamed = after[path].replace(b",Zed", f",{name}".encode())
        assert sorted(renamed.splitlines()) == sorted(before[path].splitlines())


def test_a_week_is_not_rendered_under_an_agreement_that_was_forgotten(solved, tmp_path):
    out = shutil.copytree(solved.out, tmp_path / "out")
    monday = out / "mon/schedule.json"
    monday.write_text(ours := monday.read_text().replace('"north-america"', '"ours.toml"'))
    ran = impacs(f"render {solved.feed} {out} --out {out}")
    assert ran.status == 2 and "--agreement" in ran.err and monday.read_text() == ours


def test_another_week_in_the_same_folder_loses_nothing(solved, tmp_path):
    out = shutil.copytree(solved.out, tmp_path / "out")
    days = api.load_days(solved.feed, MONDAY)
    api.render_week({"mon": days["mon"]}, {"mon": out / "mon"}, out)
    assert {row.day for row in read_week_table(out / "week.csv").duties} == {0} and not (out / "sat").exists()
    assert api.load_schedule(out / "sat.old") == solved.schedules["sat"]
    assert (out / "week.old.csv").read_bytes() == (solved.out / "week.csv").read_bytes()


def test_bad_weeks_are_refused(solved):
    for words, cause in [
        (f"{solved.feed} --week 2026-04-22", "is a Wednesday; the Monday before it is 2026-04-20"),
        (f"{solved.feed} --week 2030-04-22", "the whole week is idle"),
        (f"{solved.feed} --week {MONDAY} --date {MONDAY}", "--date is for one day"),
        (f"{EXAMPLES}/four-buses --week {MONDAY}", "is the work of one day"),
        (f"{EXAMPLES}/tables/trips.csv --agreement gb-domestic --week {MONDAY}", "add a column day"),
    ]:
        ran = impacs(f"solve {words}")
        assert ran.status == 2 and cause in ran.err
    with pytest.raises(api.InputError, match="'monday' is no day"):
        api.solve_week({"monday": api.load(EXAMPLES / "four-buses")})


def test_new_blocks_and_several_garages(tmp_path):
    """Friday shares Monday's trips, so the week's TODS must give each of them one block, or none."""
    weekday = [(360, 8, "AB"), (395, 8, "BA"), (420, 8, "CB")]
    trips = shuttles("wk", weekday) + shuttles("fri", [(930, 2, "AB")]) + shuttles("sat", [(545, 6, "CB")])
    days = {"wk": "1,1,1,1,1,0,0", "fri": "0,0,0,0,1,0,0", "sat": "0,0,0,0,0,1,0"}
    calendar = CALENDAR + "".join(f"{name},{flags},20260101,20261231\n" for name, flags in days.items())
    feed = write_feed(tmp_path / "feed", trips.replace("block=", "ignored="), calendar=calendar)
    (settings := tmp_path / "settings.toml").write_text(GARAGES)
    days = api.load_days(feed, MONDAY, settings=settings)
    result = api.solve_week(days, blocks="cheapest", threads=2)
    assert all(api.check(days[day], result.days[day]).passed for day in DAYS)
    assert {duty.garage for duty in api.load_week(result).duties} == {"North", "South"}
    monday, friday = (set(result.days[day].blocking.blocks) for day in ("mon", "fri"))
    assert monday < friday and result.progress.objective == sum(s.objective for s in result.days.values())
    files = {
        name[5:]: data for name, data in api.render_week(days, result).items() if name.startswith("tods/")
    }
    check_week_tods(feed, files, len(DAYS))


def test_a_stop_leaves_every_day_with_a_schedule(solved):
    """On one thread, the stop comes while other days have not begun."""

    class Impatient:
        stop = False

        def report(self, progress, best):
            self.stop |= progress.lower_bound is not None

        def cancelled(self):
            return self.stop

    days = api.load_days(solved.feed, MONDAY)
    result = api.solve_week(days, time_limit=100, threads=1, monitor=(monitor := Impatient()))
    assert monitor.stop and [day for day, each in result.days.items() if each.duties] == DAYS


@pytest.mark.parametrize(
    ("limits", "cause"),
    [(["total>=3", "total<=2"], "cannot be met together"), (["total<=1"], "at most 1 dut")],
)
def test_an_infeasible_day_does_not_lose_the_others(solved, limits, cause, tmp_path):
    """It is refused before its search, or during it. Friday would have followed it."""
    days = api.load_days(solved.feed, MONDAY)
    days = {"mon": api.load(days["mon"], limits=limits, costs={"cover_all": True}), "fri": days["fri"]}
    result = api.solve_week(days, threads=1)
    api.render_week(days, result, tmp_path)
    assert api.check(days["fri"], tmp_path / "fri").passed
    monday = api.load_schedule(tmp_path / "mon")
    assert not monday.legal and monday.lower_bound is None and cause in monday.warnings[0]


def test_a_week_of_infeasible_days_fails():
    impossible = api.load(EXAMPLES / "four-buses", limits=["total>=3", "total<=2"])
    with pytest.raises(api.InfeasibleError, match=r"^sat: these limits cannot be met"):
        api.solve_week({"sat": impossible, "sun": impossible})


def last_hours(days):
    return {day: problem.buses.boards[0].reliefs[-1].arrival // 60 for day, problem in days.items()}


def test_a_week_of_transxchange(tmp_path):
    journeys = txc.journey("a", "07:00", txc.profile("Monday Tuesday"))
    (path := tmp_path / "week.xml").write_text(
        txc.document(journeys + txc.journey("b", "09:00", txc.profile("Sunday")))
    )
    assert last_hours(api.load_days(path, MONDAY, "gb-domestic")) == {"mon": 7, "tue": 7, "sun": 9}


@pytest.mark.parametrize(
    ("heading", "first", "second", "expected"),
    [
        ("day", "Mon-Tue", "Sunday", {"mon": 7, "tue": 7, "sun": 9}),
        ("day", "Weekend", "Holiday", {"sat": 7, "sun": 7}),
        ("date", "2026-04-21", "2026-04-26", {"tue": 7, "sun": 9}),
        ("date", "04/20/2026", "04/27/2026", {"mon": 7}),
        ("sheet", "Tuesday", "Sun", {"tue": 7, "sun": 9}),
        ("times", "2026-04-21", "2026-04-26", {"tue": 7, "sun": 9}),
    ],
)
def test_a_week_of_a_table(heading, first, second, expected, tmp_path):
    """Its days may be names or dates in a column, the names of sheets, or the dates of its times."""
    book = openpyxl.Workbook()
    for number, (day, hour) in enumerate(((first, 7), (second, 9))):
        column, date = heading in ("day", "date"), f"{day} " * (heading == "times")
        if heading == "sheet" or not number:
            sheet = book.create_sheet(day if heading == "sheet" else "work")
            sheet.append(["bus", "start", "end", "from", "to", *[heading] * column])
        sheet.append(["1", f"{date}0{hour}:00", f"{date}0{hour}:50", "Ash", "Birch", *[day] * column])
    book.save(path := tmp_path / "work.xlsx")
    days = api.load_days(path, MONDAY, "gb-domestic")
    assert last_hours(days) == expected
    assert not any("not used" in note for each in days.values() for note in each.notes)
    assert any(
        "'Holiday'" in note and "left out" in note for each in days.values() for note in each.notes
    ) == (second == "Holiday")


def test_a_garage_that_is_shut_on_a_day_has_no_service_then(tmp_path):
    yards = "".join(
        txc.tag("Garage", txc.tag("GarageCode", code), txc.tag("GarageName", code)) for code in "NS"
    )
    journeys = "".join(
        txc.journey(code, "07:00", txc.tag("GarageRef", code), txc.profile(days), block=code)
        for code, days in (("N", "Monday"), ("S", "Monday Sunday"))
    )
    (path := tmp_path / "week.xml").write_text(txc.document(journeys, garages=yards))
    (settings := tmp_path / "settings.toml").write_text('garages = ["N"]')
    assert list(api.load_days(path, MONDAY, "gb-domestic", settings=settings)) == ["mon"]


def test_a_rota_joins_the_tods_of_its_week(solved, tmp_path):
    """Each run has one driver on each of its dates, and a driver then works what the next line had."""
    (rules := tmp_path / "rules.toml").write_text('pattern = "rotating"\n[[kind]]\nname = "k"\nmax_days = 5')
    ran = impacs(f"roster {solved.out} --rules {rules} --out {tmp_path} --weeks 2 --time-limit 600")
    files = {path.name: path.read_bytes() for path in (tmp_path / "tods").iterdir()}
    runs = {(event["service_id"], event["run_id"]) for event in rows(files["run_events.txt"])}
    dated = [
        (day["date"], *run)
        for day in rows(files["calendar_dates_supplement.txt"])
        for run in runs
        if run[0] == day["service_id"]
    ]
    worked = rows(files["employee_run_dates.txt"])
    drivers = {(row["date"], row["service_id"], row["run_id"]): int(row["employee_id"]) for row in worked}
    assert ran.status == 0 and len(worked) == 2 * len(runs) and sorted(drivers) == sorted(dated)
    for run in runs:
        first, second = (drivers[key] for key in sorted(drivers) if key[1:] == run)
        assert first == second % max(drivers.values()) + 1
