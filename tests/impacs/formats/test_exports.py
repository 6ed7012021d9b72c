"""Tables of work as other systems and other countries export them."""

import datetime
import json
import random
import re
import zipfile
from contextlib import suppress

import pytest
from openpyxl import Workbook

from impacs.errors import InputError
from impacs.formats.load import load_agreement, read_problem, read_schedule
from impacs.formats.tables import reader, work
from impacs.formats.week import read_days
from impacs.model.bus_schedule import Layover
from tests.support.command import impacs

TWO_TRIPS = "4,12,6:05,6:50,Depot,Pier\n4,12,7:00,7:45,Pier,Fort\n"


def boards(problem):
    return [(b.number, b.reliefs[0].departure, b.reliefs[-1].arrival) for b in problem.buses.boards]


def said(problem, *words):
    return [note for note in problem.notes if all(word in note for word in words)]


@pytest.mark.parametrize(
    "header",
    [
        "vehicle_id,route_number,time_start,time_end,Departure Location,Arrival Location",
        "rotation_id,line,departure_time,arrival_time,departure_name,arrival_name",
        "Block #,Route,Departure time,Arrival time,Departure (name),Arrival (name)",
        "Blk No.,Rte,Dep,Arr,Orig,Dest",
        "blockId,lineNumber,scheduledStartTime,scheduledEndTime,originStopName,destinationStopName",
        "VEHNO,SVC,DEPTIME,ARRTIME,STARTLOC,ENDLOC",
        "Bus Working,Service No,Trip Start (hh:mm),Trip End (hh:mm),First Stop,Last Stop",
        "board,route,Departure,Arrival,Start,End",
        "board,route,From,To,Start place,End place",
        "tour,line_name,t_start,t_end,startPos,endPos",
        "Bus Diagram,Route,Starts at,Stop time,Depart from,Arrive at",
        "Umlaufnummer,Linie,Abfahrtszeit,Ankunftszeit,Starthaltestelle,Zielhaltestelle",
        "Service voiture,Ligne,Heure de départ,Heure d'arrivée,Lieu de départ,Lieu d'arrivée",
        "Nº de vehículo,Línea,Hora de salida,Hora de llegada,Origen,Destino",
        "Omloop,Lijn,Vertrektijd,Aankomsttijd,Van,Naar",
        "Omlopp,Linje,Avgångstid,Ankomsttid,Från,Till",
    ],
)
def test_headings_are_known_by_their_words(read, header):
    """In any order, run together or shortened; and by the cells below, where a word could mean either."""
    problem = read(f"{header}\n{TWO_TRIPS}")
    assert problem.buses == read("board,route,start,end,from,to\n" + TWO_TRIPS).buses
    assert boards(problem) == [("4", 365, 465)] and problem.buses.boards[0].reliefs[0].route == "12"
    assert [point.name for point in problem.buses.points] == ["Depot", "Pier", "Fort"]


def test_the_best_of_several_columns_is_taken(read):
    """A block before a vehicle, a filled column before an empty one, and both ends named alike."""
    header = "Vehicle,Block Nr,start,end,Origin Stop Id,Destination Stop Id,Destination,Route,Line"
    problem = read(f"{header}\nV9,4,6:05,6:50,p1,p2,City Centre,,12")
    assert boards(problem) == [("4", 365, 410)] and problem.buses.boards[0].reliefs[0].route == "12"
    assert {point.name for point in problem.buses.points} == {"p1", "p2"}


def test_the_settings_name_any_column(read, tmp_path):
    """In a file or on a sheet. A blank sets a column aside, and a heading that is not there is a fault."""
    table = "Vuoro,Alku,Loppu,Day\n4,6:05,6:50,1\n4,17:00,17:45,2"
    named = '[columns]\nboard = "vuoro"\nstart = "Alku"\nend = "Loppu"\nday = ""'
    problem = read(table, named)
    assert boards(problem) == [("4", 365, 410), ("4", 1020, 1065)]
    assert read(table, problem.settings).buses == problem.buses
    with pytest.raises(InputError, match=r"line 1: the settings take board .*did you mean 'Vuoro'"):
        read(table, named.replace("vuoro", "vuor"))
    book = Workbook()
    for line in table.splitlines():
        book.active.append(line.split(","))
    sheet = book.create_sheet("settings")
    for row in ("setting value", "columns.board Vuoro", "columns.start Alku", "columns.end Loppu", "day 2"):
        sheet.append(row.split())
    book.save(tmp_path / "work.xlsx")
    assert boards(read_problem(tmp_path / "work.xlsx")) == [("4", 1020, 1065)]


@pytest.mark.parametrize(
    ("heading", "cells", "warns"),
    [
        ("Runs on which day", ("A", "B"), True),
        ("Paiva", ("Saturday", "Sunday"), True),
        ("Sat", ("1", "0"), True),
        ("Midnight offset flag", ("0", "1"), True),
        ("What", ("Trip", "Charging"), True),
        ("Cancelled", ("no", "yes"), True),
        ("Sa", ("1", "0"), True),
        ("Half", ("AM", "PM"), True),
        ("Valid from", ("2026-01-05", "2026-06-01"), True),
        ("Headway", ("10", "10"), True),
        ("Start 2", ("15:00", "16:00"), True),
        ("Pull-out", ("5:40", "5:50"), True),
        ("Vehicle type", ("single", "double"), False),
        ("Remarks", ("new", "old"), False),
    ],
)
def test_a_column_that_may_matter_gets_a_warning(read, heading, cells, warns):
    """Any other is only named in a note."""
    problem = read(f"board,start,end,{heading}\n1,6:00,7:00,{cells[0]}\n2,6:00,7:00,{cells[1]}")
    [note] = said(problem, repr(heading))
    assert note.startswith("warning: ") == warns


def test_arrival_and_departure_are_told_by_their_order(read):
    """At a relief the bus arrives and then leaves. A trip leaves and then arrives."""
    reliefs = read("bus,arrival,departure\n2,5:30,5:30\n2,7:00,7:10\n2,9:00,9:00")
    assert reliefs.buses == read("bus,time,departure\n2,5:30,5:30\n2,7:00,7:10\n2,9:00,9:00").buses
    assert boards(reliefs) == boards(read("bus,arrival,departure\n2,,5:30\n2,9:00,")) == [("2", 330, 540)]
    assert boards(read("bus,arrival,departure\n2,7:00,5:30\n2,9:00,7:10")) == [("2", 330, 540)]
    with pytest.raises(InputError, match="needs the column board"):
        read("trip_id,arrival_time,departure_time,stop_id\nt,7:00,7:01,a\nt,7:10,7:12,b")


@pytest.mark.parametrize(
    "times",
    [
        "0.06:15 0.23:10 1.00:40",
        "06:15:00 23:10:00 1.00:40:00",
        "0:06:15:00 0:23:10:00 1:00:40:00",
        "0_days_06:15:00 0_days_23:10:00 1_days_00:40:00",
        "6:15 23:10 0:40+1",
        "6:15 23:10 00:40_(+1)",
        "615a 1110p 1240x",
        "PT6H15M PT23H10M P1DT40M",
        "6:15_Uhr 23.10.00 0h40",
        "30.04.2026_06:15 30.04.2026_23:10 01.05.2026_00:40",
        "3/2/2026_6:15_AM 3/2/2026_11:10_PM 3/3/2026_12:40_AM",
        "2/3/26_06:15 2/3/26_23:10 3/3/26_00:40",
        "2026-03-02T06:15:00+01:00 2026-03-02T23:10:00+01:00 2026-03-03T00:40:00+01:00",
        "46083.260417 46083.965278 46084.027778",
        "06:15:00 23:10:00 1900-01-01_00:40:00",
    ],
)
def test_times_that_give_their_day(read, times):
    """Work that only runs on past midnight is one day's."""
    morning, evening, night = (time.replace("_", " ") for time in times.split())
    problem = read(f"board,start,end\n1,{morning},{evening}\n2,{evening},{night}")
    assert boards(problem) == [("1", 375, 1390), ("2", 1390, 1480)] and not said(problem, "together")


@pytest.mark.parametrize(
    ("times", "doubt"),
    [
        ("6.50,7.25", "6.50 is read as 6:50"),
        ("6.50,7.10", None),
        ("1:30,2:30 PM", "such as 1:30"),
        ("01:30,2:30 PM", None),
        ("12:10,12:40\n2,4:30,5:30", "twelve-hour"),
        ("12:10,13:40\n2,4:30,5:30", None),
        ("2026-03-29T00:30+00:00,2026-03-29T02:30+01:00", "several time zones"),
        ("2026-03-29T06:30Z,2026-03-29T07:30Z", "UTC"),
    ],
)
def test_times_that_may_mean_something_else_get_a_warning(read, times, doubt):
    """Decimal hours, a twelve-hour clock that is not wholly marked, and times that are not local."""
    warnings = said(read(f"board,start,end\n1,{times}"), "warning: ")
    assert [doubt in each for each in warnings] == [True] * bool(doubt)


def test_a_heading_gives_the_unit_of_whole_numbers(read):
    """Without one, 430 is 4:30."""
    assert boards(read("board,start (min),end (min)\n1,430,1500")) == [("1", 430, 1500)]
    assert boards(read("board,start_sec,end_sec\n1,25800,90000")) == [("1", 430, 1500)]
    assert boards(read("board,start,end\n1,430,1500")) == [("1", 270, 900)]


@pytest.mark.parametrize(
    "table",
    [
        "board,start,end\n1,23:45b,0:30\n1,0:40,12:00",
        "board,start,end\n1,-0:15,0:30\n1,0:40,12:00",
        "board,start,end\n1,1145b,1230a\n1,1240a,1200p",
        "board,day offset,start,end\n1,-1,23:45,0:30\n1,0,0:40,12:00",
        "board,start,end\n1,2026-03-01 23:45,2026-03-02 00:30\n1,2026-03-02 00:40,2026-03-02 12:00",
    ],
)
def test_work_may_start_before_midnight(read, table):
    """Its times are negative."""
    assert boards(read(table)) == [("1", -15, 720)]


@pytest.mark.parametrize(
    "table",
    [
        "Block,Day Offset,Start,End\n1,0,6:00,8:00\n2,1,1:15,9:30",
        "Block,Day Offset,Start,End\n1,,6:00,8:00\n2,+1,25:15,33:30",
        "Block,Next day,Start,End\n1,no,6:00,8:00\n2,yes,1:15,9:30",
        "Block,Start day,End day,Start,End\n1,0,0,6:00,8:00\n2,1,1,1:15,9:30",
        "Block,Day,Start,End\n1,0,6:00,8:00\n2,1,1:15,9:30",
        "Block,Date,Start,End\n1,31/03/2026,6:00,8:00\n2,01/04/2026,1:15,9:30",
        "Block,Date,Start,End\n1,46083,6:00,8:00\n2,46084,1:15,9:30",
        "Bus,Day,Date,Start,End\n1,Sat,7/3/26,6:00,8:00\n2,SAT.,8/3/26,1:15,9:30\n3,Mon,,6:00,7:00",
        "Bus,Arr,Dep,Arr day,Dep day\n1,,6:00,,0\n1,8:00,,0,\n2,,1:15,,1\n2,9:30,,1,",
        "Block,dayOffset,Time\n1,0,6:00\n1,0,8:00\n2,1,1:15\n2,1,9:30",
    ],
)
def test_a_column_gives_the_day_offset(read, table):
    """Of trips or of reliefs; as a number, a flag, or the next date."""
    assert boards(read(table)) == [("1", 360, 480), ("2", 1515, 2010)]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Day Type", "School", "Holiday"),
        ("service_id", "W1", "S1"),
        ("Operating days", "12345", "6"),
        ("Service", "Mon-Fri", "Sunday"),
        ("Tagesart", "Mo-Fr", "Sa"),
        ("Date", "2026-03-06", "2026-03-07"),
    ],
)
def test_a_kind_of_day_parts_the_table(read, heading, first, second):
    """The first is read, and the note says how to choose another."""
    table = f"Block,{heading},Start,End\n3,{first},6:00,7:30\n3,{second},8:00,9:15"
    problem = read(table)
    assert boards(problem) == [("3", 360, 450)]
    [note] = said(problem, first, second, "settings")
    assert boards(read(table, re.search("day = .*", note)[0].lower())) == [("3", 480, 555)]
    assert boards(read(table, f"day = {[first, second]}")) == [("3", 360, 555)]
    with pytest.raises(InputError, match="has no day 'Easter'"):
        read(table, 'day = "Easter"')


def test_kinds_that_share_a_day_get_a_warning(read):
    """The first kind is then only part of a day's work."""
    table = "bus,days,start,end\n1,Mon-Fri,6:00,7:00\n2,Sat,6:00,7:00\n3,Daily,8:00,9:00"
    [warning] = said(read(table), "warning", "'Daily'")
    whole = read(table, re.search(r"day = \[.*\]", warning)[0])
    assert boards(whole) == [("1", 360, 420), ("3", 480, 540)] and not said(whole, "warning")


@pytest.mark.parametrize("top", ["", 'Day = "Sun"\n'])
def test_each_day_of_a_week_can_be_read_again(read, tmp_path, top):
    """From the settings that it writes out, though those given were in sections and named no garage."""
    table = "bus,day,start,end,from,to\n1,Mon-Fri,6:00,7:00,A,A\n2,Sat,8:00,9:00,B,B\n3,Sun,7:00,8:00,A,A"
    read(table, f"{top}[travel]\ndefault_minutes = 0:20  # by car")
    days = read_days(tmp_path / "work.csv", datetime.date(2026, 4, 20), None, tmp_path / "settings.toml")
    again = read(table, days["sat"].settings)
    assert boards(again) == [("2", 480, 540)] and again.buses == days["sat"].buses


def test_several_dates_are_named(read):
    """They are scheduled together, unless the settings choose one; a week is too long for that."""
    rows = [f"5,2026-06-0{day} 06:00,2026-06-0{day} 07:00" for day in range(1, 8)]
    problem = read("\n".join(["board,start,end", *rows[:2]]))
    assert boards(problem) == [("5", 360, 420), ("5", 1800, 1860)]
    assert said(problem, "2026-06-01", "2026-06-02", "together")
    week = "\n".join(["board,start,end", *rows])
    assert boards(read(week, "day = 2026-06-04")) == [("5", 360, 420)]
    with pytest.raises(InputError, match="from 2026-06-01 to 2026-06-07"):
        read(week)
    night = "1,2026-06-01 22:00,2026-06-02 03:00\n1,2026-06-02 03:10,2026-06-02 05:00"
    assert not said(read(f"board,start,end\n{night}\n1,2026-06-02 05:10,2026-06-02 06:00"), "together")


def test_only_driving_is_work(read):
    """Whether or not the other rows have a bus or times. A kind that is not known is taken as driving."""
    table = (
        "Bus,Activity,Start,End\n,Sign On,5:40,\n8,Pre-Trip Inspection,5:45,6:00\n"
        "8,depot_pull_out,6:00,6:20\n8,Layover,6:20,6:30\n8,Revenue,6:30,8:00\n8,Charge,8:00,14:00\n"
        ",Meal Break,9:00,9:40\n8,Deadhead,14:00,14:30\n8,Jaunt,14:30,15:00\n,Briefing,15:00,15:20"
    )
    problem = read(table)
    assert boards(problem) == [("8", 360, 480), ("8", 840, 900)]
    assert said(problem, "passed over", "'Charge' (1)", "'Briefing'") and said(problem, "warning", "'Jaunt'")
    assert boards(read(table, 'driving_events = ["charge"]\nother_events = "Jaunt"')) == [("8", 360, 870)]


def test_an_event_that_moves_its_bus_is_not_dropped_quietly(read):
    """Its words may mislead. Those that deny driving do not."""
    table = (
        "bus,event,start,end,from,to\n1,Trip,6:00,7:00,A,B\n1,Airport transfer,7:00,8:00,B,A\n"
        "1,Non-driving work,8:00,9:00,A,A\n1,Cancelled trip,9:00,9:30,A,A"
    )
    problem = read(table)
    [warning] = said(problem, "warning")
    assert boards(problem) == [("1", 360, 420)] and "move a bus: 'Airport transfer';" in warning
    assert not said(read(table, 'other_events = "airport transfer"'), "warning")


@pytest.mark.parametrize("kind", ["Standard", "Park & Ride", "Parkway Express", "Relief journey", "Pull-in"])
def test_a_kind_of_trip_is_not_taken_for_a_pause(read, kind):
    """Each begins like one."""
    problem = read(f"bus,trip type,start,end\n1,{kind},6:00,7:00\n1,Parking,7:00,9:00")
    assert boards(problem) == [("1", 360, 420)] and not said(problem, "warning")


def test_numbers_in_other_columns_are_not_misread(read):
    """A stop's number is no time, an offset in minutes is no day, and 07 may be a slip for 7."""
    problem = read("bus,Start (id),End (id),Dep,Arr,Offset\n7,705,810,6:00,7:00,15\n07,810,705,8:00,9:00,20")
    assert boards(problem) == [("7", 360, 420), ("07", 480, 540)]
    assert [point.name for point in problem.buses.points] == ["705", "810"]
    assert said(problem, "warning", "'Offset'") and said(problem, "warning", "'7' and '07'")


def test_a_table_takes_the_settings_of_a_feed(read):
    """They can choose its routes and its relief points. The defaults stay those of a table."""
    table = f"board,route,start,end,from,to\n{TWO_TRIPS}4,12,7:50,8:20,Fort,Depot\n5,9,6:00,7:00,Depot,Depot"
    flat = read(table, 'garage = "Depot"\nsign_on = 7\ntravel = 9').buses
    sections = '[garage]\nname = "Depot"\n[allowances]\nsign_on = 7\n[travel]\ndefault_minutes = 9'
    same = read(table, sections).buses
    assert (same.boards, same.allowances) == (flat.boards, flat.allowances)
    problem = read(table, 'routes = ["12"]\n[[relief_point]]\nstops = ["Fort"]')
    [board] = problem.buses.boards
    assert [relief.arrival for relief in board.reliefs] == [365, 465, 500]
    assert (
        board.layovers == (Layover(410, 420, "Pier"),)
        and read(table, problem.settings).buses == problem.buses
    )
    with pytest.raises(InputError, match="line 1: the table has no route '13'"):
        read(table, 'routes = ["13"]')


def test_a_row_of_no_length_is_passed_over(read):
    """The note gives its line."""
    problem = read("board,start,end\n1,6:00,6:30\n1,6:30,6:30\n1,6:45,7:10\n2,9:00,9:00")
    assert boards(problem) == [("1", 360, 430)] and said(problem, "passed over", "line 3, 5")


@pytest.mark.parametrize("blank", ["", ","])
def test_trips_with_no_board_are_chained(read, blank):
    """The trip from Fort cannot follow that to Pier, as the bus needs 15 minutes to get there."""
    rows = ["6:00,6:30,Depot,Pier", "6:40,7:20,Fort,Depot", "6:45,7:30,Pier,Depot"]
    table = "\n".join(["block," * len(blank) + "start,end,from,to", *(blank + row for row in rows)])
    problem = read(table)
    assert [each[1:] for each in boards(problem)] == [(360, 450), (400, 440)] and said(problem, "chained")
    assert len(boards(read(table, "[blocks]\nmin_layover = 20"))) == 3


def test_an_empty_optional_column_is_absent(read):
    """But one place among blanks is a mistake."""
    assert (
        read("board,start,end,from,to,day\n1,6:00,7:00,,,").buses
        == read("board,start,end\n1,6:00,7:00").buses
    )
    assert boards(read("board,time,point,departure\n1,6:00,,\n1,7:00,,")) == [("1", 360, 420)]


def test_a_table_has_the_blocking_of_a_feed(read):
    """Its layovers can be crewed, and its runs to the garage added."""
    table = "board,route,start,end,from,to\n" + TWO_TRIPS
    [board] = read(table, "[blocks]\ncrewed_layovers = true").buses.boards
    assert board.layovers == (Layover(410, 420, "Pier"),)
    problem = read(table, "travel = 12\n[blocks]\nadd_dead_runs = true")
    assert boards(problem) == [("4", 365, 477)] and read(table, problem.settings).buses == problem.buses


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("board,start,end\n1,7.10:00,7.50:00", 2, "is not a time"),
        ("board,start,end\n1,1.07:00,0.08:00", 2, "no later than it starts"),
        ("board,start,end\n1,31.02.2026 07:00,8:00", 2, "is not a time"),
        ("board,start,end\n1,02.03.26,8:00", 2, "is not a time"),
        ("board,start,end,day offset\n1,6:00,7:00,soon", 2, "not a day offset"),
        ("board,start,end,day offset\n1,6:00,7:00,-1", 2, "a time is from"),
        ("board,start,end,day\n1,6:00,7:00,Sat\n2,6:00,7:00,\n1,6:00,7:00,Sun", 3, "day is blank"),
        ("board,event,start,end\n1,trip,6:00,7:00\n,trip,7:00,8:00", 3, "board is blank"),
        ("board,event,start,end\n1,jaunt,6:00,7:00\n,jaunt,7:00,8:00", 3, "board is blank"),
        ("board,event,start,end\n1,break,6:00,7:00", 1, "no trips"),
        ("board,start,end\n1,6:00,6:00", 1, "no trips"),
        ('board,start,end,note\n1,6:00,7:00,"\n1,7:00,8:00,"\n1,8:00,9:00,', 2, "quotation mark"),
        ('board,start,end,note\n1,6:00,7:00,"A\n1,7:00,8:00,"B\n1,8:00,9:00,', 2, "quotation mark"),
        ("bord,start,end\n1,6:00,7:00", 1, "did you mean 'board'"),
        ("board,start,end,from,to\n1,6:00,7:00,A,B\n1,7:00,8:00,,A", 3, "from is blank"),
        ("board,Start (Mon),Start (Sat),end\n1,6:00,6:10,7:00", 1, "twice"),
    ],
)
def test_no_cure_lets_a_mistake_through(read, text, line, cause):
    """Each is named with its line."""
    with pytest.raises(InputError, match=re.escape(cause)) as raised:
        read(text)
    assert {fault.line for fault in raised.value.faults} == {line}


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a.xml", '<?xml version="1.0"?>\n<n:PublicationDelivery xmlns:n="x"/>', "NeTEx"),
        ("a.xml", '<?xml version="1.0"?>\n<buses/>', "XML of another kind"),
        ("a.x10", 'mod; DD.MM.YYYY; HH:MM:SS; free\r\nsrc; "x"\r\ntbl; REC_UMLAUF\r\n', "VDV 452"),
        ("a.cif", "ATCO-CIF0510Some operator\n", "ATCO-CIF"),
        ("a.pdf", "%PDF-1.7\n", "PDF"),
        ("a.json", '[{"start": "6:00", "end": "7:00"}]', "JSON"),
        ("a.json", '{"duties": [{"id": 1, "events": []}]}', "JSON"),
    ],
)
def test_another_format_is_named(tmp_path, name, text, kind):
    """So are the kinds that are read. A timetable's format is also found in a folder or a zip."""
    (folder := tmp_path / "export").mkdir()
    (folder / name).write_text(text, "utf-16")
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr(f"inner/{name}", text)
    packed = [folder, tmp_path / "export.zip"] if kind in ("NeTEx", "VDV 452", "ATCO-CIF") else []
    for path in (folder / name, *packed):
        with pytest.raises(InputError, match=f"{kind}.*not a problem that IMPACS reads.*GTFS"):
            read_problem(path)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ("min_spells = 1\nmax_spells = 3\nmin_mealbreaks = 0\nmax_mealbreaks = 0", "at most 2 spells: not 3"),
        ("min_spells = 3\nmin_mealbreaks = 0\nmax_mealbreaks = 0", "no duty can be of this type"),
        ("max_spells = 3", None),
        ("max_spells = 3\nmin_mealbreaks = 0\nmax_mealbreaks = 0\n[spells]\nmax_in_stretch = 3", None),
    ],
)
def test_spells_that_a_type_cannot_reach_are_noted(tmp_path, keys, note):
    """Three spells need a mealbreak."""
    (tmp_path / "rules.toml").write_text(f'[[type]]\nname = "through"\n{keys}')
    (tmp_path / "work.csv").write_text("board,start,end\n1,6:00,7:00")
    found = said(
        read_problem(tmp_path / "work.csv", tmp_path / "rules.toml"), "'through'", "max_mealbreaks = 0"
    )
    assert [note in each for each in found] == [True] * bool(note)


def test_a_mistyped_place_of_a_pause_is_noted(tmp_path):
    """No meal could ever be taken there."""
    rules = '[[type]]\nname = "day"\n[[pause]]\nname = "meal"\npoints = ["Pier", "Frot"]'
    (tmp_path / "rules.toml").write_text(rules)
    (tmp_path / "work.csv").write_text("board,route,start,end,from,to\n" + TWO_TRIPS)
    [note] = said(read_problem(tmp_path / "work.csv", tmp_path / "rules.toml"), "the pause 'meal'")
    assert note.endswith("lacks: 'Frot'; did you mean 'Fort'?")


def test_a_warning_is_told_as_one(tmp_path):
    """It is not lost among the notes."""
    (tmp_path / "work.csv").write_text("duty,board,start,end,Sun\nA,1,6:00,9:00,1")
    told = impacs(f"check {tmp_path}/work.csv {tmp_path}/work.csv").err.splitlines()
    assert [line.split()[:2] for line in told if "'Sun'" in line] == [
        ["warning:", f"{tmp_path}/work.csv:"]
    ] * 2


def test_what_is_too_large_is_refused_unread(read, tmp_path, monkeypatch):
    """None of these files would parse, so the refusal comes first."""
    monkeypatch.setattr(work, "MAX_BOARDS", 2)
    with pytest.raises(InputError, match=r"\A[^\n]*has 3 buses; the limit is 2\Z"):
        read("board,start,end\n1,x,x\n2,x,x\n3,x,x")
    monkeypatch.setattr(reader, "MAX_RELIEFS", 3)
    with pytest.raises(InputError, match="larger than the limit"):
        read('board,start,end\n"' + "1,x,x\n" * 3)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w") as book:
        book.writestr("[Content_Types].xml", "<v>1</v></row>" * 4)
    for name, text, load in (
        ("big.xlsx", "", read_problem),
        ("big.toml", "x" * (8 << 20) + "x", load_agreement),
        ("many.toml", "[[" * 3001, load_agreement),
        ("tours.json", json.dumps({"legs": [{"tour": n} for n in range(10_001)]}), read_problem),
        ("big.json", "{" * 300_001, read_schedule),
        ("legs.json", "{" + '"startPos"' * 100_001, read_problem),
    ):
        if text:
            (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match="limit"):
            load(tmp_path / name)


def test_any_cells_under_any_headings_are_read_or_refused(read, tmp_path):
    """As a problem, and as a run cut for one."""
    headings = [
        "from",
        "to",
        "day",
        "date",
        "event",
        "trip",
        "piece",
        "type",
        "arrival",
        "departure",
        "point",
    ]
    headings += ["day offset", "end day", "service_id", "start (min)", "time", "(", ""]
    odd = [
        "",
        "1",
        "-1",
        "2",
        "Sat",
        "break",
        "layover",
        "trip",
        "2026-03-02",
        "2026-03-03",
        "1240x",
        "99:00",
    ]
    odd += [
        "2026-03-02 23:30",
        "0001-01-01 1:00",
        "9999-12-31 1:00",
        "46083.5",
        "1.00:20",
        "23:50b",
        "0.5",
        "²",
    ]
    problem, draw = read("board,trip,start,end\n1,1,6:00,7:00\n1,2,7:30,9:00"), random.Random(0)
    whole = 0
    for _ in range(100):
        header = ["duty", "board", "start", "end", *draw.sample(headings, draw.randrange(4))]
        rows = [
            ["A", "1", *times, *draw.choices(odd, k=len(header) - 4)]
            for times in (("6:00", "7:00"), ("7:30", "9:00"))
        ]
        for _ in range(draw.randrange(3)):
            draw.choice(rows)[draw.randrange(len(header))] = draw.choice(odd)
        with suppress(InputError):
            whole += bool(read("\n".join(map(",".join, [header, *rows]))).buses.boards)
        with suppress(InputError):
            whole += bool(read_schedule(tmp_path / "work.csv", problem).duties)
    assert 40 < whole < 160
