"""The days on which TransXChange journeys run."""

import datetime

import pytest

from impacs.errors import InputError
from impacs.formats.transxchange.bank_holidays import holidays_on
from tests.support.feeds import noted
from tests.support.transxchange import dates, document, journey, profile, read_files, tag, trips

ALWAYS = journey("always", "05:00", profile("MondayToSunday"), block="0")
ON, OFF = "DaysOfOperation", "DaysOfNonOperation"
SPRING_TERM = tag("WorkingDays", dates("2026-04-13", "2026-05-22"), tag("DateExclusion", "2026-04-24"))


def holiday(kind, *names):
    return tag(f"BankHolidayOperation/{kind}", *map(tag, names))


def special(kind, *days):
    return tag(f"SpecialDaysOperation/{kind}", dates(*days))


def school(kind, days, code="SCH"):
    return tag(f"ServicedOrganisationDayType/{kind}/{days}/ServicedOrganisationRef", code)


def schools(**calendars):
    listed = (
        tag("ServicedOrganisation", tag("OrganisationCode", code), days) for code, days in calendars.items()
    )
    return tag("ServicedOrganisations", *listed)


def week(*numbers):
    return tag("PeriodicDayType", *(tag("WeekOfMonth/WeekNumber", number) for number in numbers))


JUBILEE = tag(f"BankHolidayOperation/{OFF}/OtherPublicHoliday/Date", "2026-04-22")
# A profile, some dates on which it runs, and some on which it does not. 2026-04-20 is a Monday.
PROFILES = [
    ("", "2026-04-20 2026-04-24", "2026-04-25"),
    (profile("Weekend"), "2026-04-25 2026-04-26", "2026-04-24"),
    (profile("Tuesday Sunday"), "2026-04-21 2026-04-26", "2026-04-22"),
    (profile("MondayToSaturday"), "2026-04-25", "2026-04-26"),
    (profile("MondayToFriday NotTuesday"), "2026-04-20", "2026-04-21 2026-04-25"),
    (profile("NotTuesday NotSaturday"), "2026-04-20 2026-04-26", "2026-04-21 2026-04-25"),
    (profile("Monday", week("first", "last")), "2026-06-01 2026-06-29", "2026-06-08 2026-06-22"),
    (profile("Monday", week(2)), "2026-06-08", "2026-06-15"),
    (profile("Monday", holiday(OFF, "HolidayMondays")), "2026-08-03", "2026-04-06 2026-05-04 2026-08-31"),
    (profile("MondayToFriday", holiday(OFF, "AllBankHolidays")), "2026-12-24", "2026-12-28 2023-05-08"),
    (profile("MondayToFriday", holiday(OFF, "EarlyRunOffDays")), "2026-12-25", "2026-12-24 2026-12-31"),
    (profile("MondayToFriday", holiday(OFF, "Christmas")), "2026-12-28", "2026-12-25"),
    (profile("Sunday", holiday(ON, "AllHolidaysExceptChristmas")), "2026-04-03 2026-01-01", "2026-12-25"),
    (
        profile("Sunday", holiday(ON, "SpringBank"), holiday(OFF, "AllBankHolidays")),
        "2026-05-24",
        "2026-05-25",
    ),
    (profile("MondayToFriday", JUBILEE), "2026-04-21", "2026-04-22"),
    (
        tag("OperatingProfile", tag("RegularDayType/HolidaysOnly"), holiday(ON, "DisplacementHolidays")),
        "2026-12-28",
        "2026-12-26 2026-12-29",
    ),
    (profile("Monday", special(OFF, "2026-04-14", "2026-04-20")), "2026-04-13 2026-04-27", "2026-04-20"),
    (profile("Monday", special(ON, "2026-04-03"), holiday(OFF, "GoodFriday")), "2026-04-03", "2026-04-10"),
    (profile("Monday", tag(f"SpecialDaysOperation/{OFF}/DateRange")), "2026-04-20", "2026-04-21"),
    (profile("Friday", school(ON, "WorkingDays")), "2026-05-22", "2026-05-29 2026-04-24 2026-05-21"),
    (profile("Friday", school(OFF, "WorkingDays")), "2026-05-29 2026-04-24", "2026-05-22"),
    (profile("Friday", school(ON, "Holidays")), "2026-05-29", "2026-05-22"),
    (profile("Friday", school(OFF, "Holidays", "HALF")), "2026-05-22", "2026-05-29"),
    (profile("Friday", school(ON, "WorkingDays", "HALF")), "2026-05-22", "2026-05-29"),
    (profile("Friday", school(ON, "WorkingDays", "INFANTS")), "2026-05-22", "2026-05-29"),
    (profile("Friday", school(ON, "WorkingDays", "JUNIORS")), "2026-05-22", "2026-05-15 2026-05-29"),
    (profile("Monday", school(ON, "WorkingDays"), holiday(OFF, "MayDay")), "2026-05-11", "2026-05-04"),
]


@pytest.mark.parametrize(("days", "running", "idle"), PROFILES, ids=range(len(PROFILES)))
def test_operating_profiles(tmp_path, days, running, idle):
    calendars = schools(
        SCH=SPRING_TERM,
        HALF=tag("Holidays", dates("2026-05-25", "2026-05-29")),
        INFANTS=tag("ParentServicedOrganisationRef", "SCH"),
        JUNIORS=tag("Holidays", dates("2026-05-15")) + tag("ParentServicedOrganisationRef", "SCH"),
    )
    text = document(ALWAYS + journey("t", "07:00", days), top=calendars)
    found = [
        date for date in f"{running} {idle}".split() if "t" in trips(read_files(tmp_path, text, date=date))
    ]
    assert found == running.split()


def test_bank_holidays_fall_on_their_proclaimed_dates():
    """Some were moved, and some are in lieu of a weekend."""
    expected = {
        "2020-05-08": "MayDay",
        "2021-12-27": "ChristmasDayHoliday",
        "2021-12-28": "BoxingDayHoliday",
        "2022-01-03": "NewYearsDayHoliday",
        "2022-01-04": "Jan2ndScotlandHoliday",
        "2022-06-02": "SpringBank",
        "2024-12-02": "StAndrewsDayHoliday",
        "2026-01-01": "NewYearsDay",
        "2026-01-02": "Jan2ndScotland",
        "2026-04-03": "GoodFriday",
        "2026-04-06": "EasterMonday",
        "2026-08-03": "AugustBankHolidayScotland",
        "2026-08-31": "LateSummerBankHolidayNotScotland",
        "2026-11-30": "StAndrewsDay",
        "2026-12-25": "ChristmasDay",
        "2026-12-26": "BoxingDay",
    }
    for date, name in expected.items():
        assert holidays_on(datetime.date.fromisoformat(date)) == {name}
    assert not holidays_on(datetime.date(2020, 5, 4))


def test_a_group_of_holidays_is_that_of_the_country(tmp_path):
    """Scotland, known by the codes of its stops, has its summer holiday at the other end of August."""
    text = document(ALWAYS + journey("t", "07:00", profile("Monday", holiday(OFF, "AllBankHolidays"))))
    for stop in "AMB":
        text = text.replace(f"<StopPointRef>{stop}<", f"<StopPointRef>6400{stop}<")
    assert ["t" in trips(read_files(tmp_path, text, date=d)) for d in ("2026-08-03", "2026-08-31")] == [0, 1]


def test_the_nearest_profile_applies(tmp_path):
    """A journey's comes before that of a journey that it is like, then its pattern's, then its service's."""
    journeys = (
        journey("own", "07:00", profile("Monday"))
        + journey("like", "08:00", tag("VehicleJourneyRef", "own"), pattern="")
        + journey("pattern", "09:00")
        + journey("service", "10:00", pattern="in")
    )
    text = document(journeys, pattern=profile("Tuesday"), service=profile("Wednesday"))
    found = [list(trips(read_files(tmp_path, text, date=f"2026-04-{day}"))) for day in (20, 21, 22)]
    assert found == [["own", "like"], ["pattern"], ["service"]]


def test_a_school_with_no_dates_is_taken_to_be_open(tmp_path):
    """The note names the setting that says otherwise, and the settings keep it."""
    term, holidays = (profile("Wednesday", school(ON, days)) for days in ("WorkingDays", "Holidays"))
    text = document(journey("term", "07:00", term) + journey("break", "07:00", holidays), top=schools(SCH=""))
    assert list(trips(usual := read_files(tmp_path, text))) == ["term"] and noted(usual, "SCH", "term_time")
    closed = read_files(tmp_path, text, settings="term_time = false")
    assert list(trips(read_files(tmp_path, text, settings=closed.settings))) == ["break"]


def test_a_school_calendar_that_has_run_out_is_noted(tmp_path):
    text = document(ALWAYS + journey("t", "07:00", profile("Monday", school(ON, "WorkingDays"))))
    text = text.replace("<StopPoints>", schools(SCH=SPRING_TERM) + "<StopPoints>")
    assert noted(read_files(tmp_path, text, date="2026-09-07"), "SCH end before this day")


def test_the_operating_period_includes_its_ends(tmp_path):
    """Another day is refused, with the dates that would do."""
    text = document(start="2026-04-21", end="2026-04-22")
    assert all(trips(read_files(tmp_path, text, date=date)) for date in ("2026-04-21", "2026-04-22"))
    for date in ("2026-04-20", "2026-04-23"):
        with pytest.raises(InputError, match=r"cover 2026-04-21 to 2026-04-22, .* Tuesday 2026-04-21"):
            read_files(tmp_path, text, date=date)


def test_a_later_revision_takes_over_from_its_start(tmp_path):
    """The order of the files does not matter, and a service that has ended stays ended."""
    files = (
        document(journey("new", "08:00"), revision=10, start="2026-04-22", end="2026-04-30"),
        document(journey("old", "07:00"), revision=9),
        document(journey("other", "09:00", block="8"), code="S2", line="10", revision=1),
    )
    found = [read_files(tmp_path, *files, date=date) for date in ("2026-04-21", "2026-04-22", "2026-05-01")]
    assert [list(trips(problem)) for problem in found] == [["old", "other"], ["new", "other"], ["other"]]
    assert noted(found[1], "later revision replaces S1", "2.xml")


def test_files_of_one_revision_add_up(tmp_path):
    """A journey that is in two files is worked once, and a deleted one not at all."""
    deleted = journey("gone", "11:00").replace("<VehicleJourney>", '<VehicleJourney Modification="delete">')
    first, second = journey("t", "07:00"), journey("t", "09:00")
    problem = read_files(tmp_path, document(first), document(second + deleted), document(first))
    assert list(trips(problem).values()) == ["A 7:00 B 7:30", "A 9:00 B 9:30"]
    assert noted(problem, "1 journey that another file also has", "3.xml")


def test_with_no_date_a_typical_weekday_is_taken(tmp_path):
    """It is of the newest timetable, and is no holiday."""
    days = profile("MondayToFriday", holiday(OFF, "AllBankHolidays"))
    extra = journey("extra", "12:00", profile("Sunday", holiday(ON, "EasterMonday")))
    new = document(journey("new", "08:00", days) + extra, revision=2, start="2026-04-05")
    problem = read_files(tmp_path, document(), new, date=None)
    assert problem.buses.name == "Mill Buses 2026-04-07" and list(trips(problem)) == ["new"]


TERM = tag("SpecialDaysOperation/DaysOfOperation", dates("2026-04-01", "2026-04-30"))
VAGUE = tag("Frequency", tag("EndTime", "09:00:00"), tag("Interval/MaximumFrequency", "PT10M"))
DOUBTS = {
    "from different dates": [document(), document(journey("new", "09:00"), start="2026-01-01")],
    "outside their days of the week": [document(service=profile("Monday", TERM))],
    "has no ScheduledFrequency": [document(journey("t", "07:00", VAGUE))],
    "have the id 'in'": [document(top=tag('JourneyPatternSections/JourneyPatternSection id="in"'))],
    "deleted or archived: S2": [
        document(),
        document(code="S2").replace("<Service>", '<Service Modification="delete">'),
    ],
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubtful_reading_is_told(tmp_path, doubt):
    """Each would add or lose journeys unseen."""
    assert noted(read_files(tmp_path, *DOUBTS[doubt]), doubt)
    assert not noted(read_files(tmp_path, document()), doubt)
