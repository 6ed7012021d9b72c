"""Feeds as people save them, and feeds that are damaged."""

import contextlib
import random
import re
import shutil
import zipfile

import pytest

from impacs.errors import InputError
from impacs.formats.load import read_problem
from tests.support.feeds import EXAMPLE, STOPS, read_feed, write_feed

TRIPS = "t1 block=7 A@7:00 M@7:10 B@7:30\nt2 block=7 B@7:40 A@8:10"
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons and decimal commas": lambda text: re.sub(r"(\d)\.", r"\1,", text.replace(",", ";")).encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "title": lambda text: f"Spring timetable\n\n{text}".encode(),
    "capital header": lambda text: re.sub(r"\A.*", lambda header: header[0].upper(), text).encode(),
    "rows reversed": lambda text: "\n".join([text.split("\n")[0], *text.split("\n")[:0:-1]]).encode(),
    "no seconds": lambda text: re.sub(r"(\d:\d\d):00", r"\1", text).encode(),
    "numbers with a point": lambda text: re.sub(r",(3|5|1[05]|2026\d+)\n", r",\1.0\n", text).encode(),
    "0705": lambda text: re.sub(r"(\d):(\d\d):00", r"0\1\2", text).encode(),
    "excel times": lambda text: re.sub(
        r"(\d):(\d\d):00", lambda m: f"{(int(m[1]) * 60 + int(m[2])) / 1440:.9f}", text
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_read_alike(tmp_path, form):
    """Each gives the bus schedule of the clean feed."""
    feed = write_feed(tmp_path, TRIPS, stops=STOPS.replace("Birch", "Café Müller"))
    clean = read_problem(feed).buses
    for path in feed.iterdir():
        path.write_bytes(FORMS[form](path.read_text(encoding="utf-8")))
    assert read_problem(feed).buses == clean


@pytest.mark.parametrize("inside", ["", "export/feed/", "export\\"])
def test_a_zip_with_or_without_a_folder(tmp_path, inside):
    """Neither its name, the letter case of its files nor a Mac's litter matters."""
    with zipfile.ZipFile(tmp_path / "download", "w") as archive:
        for path in EXAMPLE.iterdir():
            archive.write(path, inside + path.name.title())
            archive.writestr(f"__MACOSX/{inside}._{path.name}", b"\0\5")
    assert read_problem(tmp_path / "download").buses == read_problem(EXAMPLE).buses


def test_a_zip_of_feeds(tmp_path):
    """The error names the ones to choose from."""
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("bus.zip", "rail.zip"):
            archive.writestr(name, b"PK")
    with pytest.raises(InputError, match=r"give bus.zip or rail.zip"):
        read_problem(tmp_path / "all.zip")


def test_two_feeds_in_one_folder(tmp_path):
    """Neither is picked for the user."""
    for name in ("bus", "rail"):
        shutil.copytree(EXAMPLE, tmp_path / name)
    with pytest.raises(InputError, match=r"several feeds \(bus, rail\)"):
        read_problem(tmp_path)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None, "calendar": None}, "no stops.txt, and no calendar.txt or calendar_dates.txt"),
        ({"routes": "route_id,route_typ\nr,3"}, r"routes.txt, line 1: .*route_type is missing .*'route_typ'"),
        ({"routes": "route_id,route_type\nr,bus"}, "routes.txt, line 2: route_type is 'bus'"),
        ({"calendar": ""}, "trips.txt, line 2: the service 'wk' is in neither calendar file"),
        ({"routes": "route_id,route_type\nr,0"}, "no bus routes"),
        ({"routes": "route_id,route_type\nq,3"}, "(?s)trips.txt, line 2: the route 'r'.*line 3"),
        ({"stops": STOPS + "A,Again,1,1"}, "stops.txt, line 8: stop_id 'A' is already on line 2"),
        ({"stops": STOPS.replace("Ash,", "Ash, north,")}, "stops.txt, line 2: has 5 values for 4 columns"),
        ({"stops": STOPS.replace("Mill", '"Mill')}, "stops.txt, line 4: a quotation mark opens here"),
        (
            {"stops": STOPS.replace("50.05,4.0", "0,0")},
            "stops.txt, line 5: the terminus 'B' needs a position",
        ),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt1,6:00,7:00,0"}, "line 2: headway_secs"),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nt1,0:00,90:00,1"},
            "the limit is 100,000",
        ),
        (
            {"calendar_dates": "service_id,date,exception_type\nwk,20260230,1", "routes": "route_id\nr"},
            "(?s)calendar_dates.txt, line 2: '20260230' is not a date.*routes.txt, line 1",
        ),
    ],
)
def test_faults_name_file_line_and_cause(tmp_path, tables, message):
    """Those of several files come together."""
    with pytest.raises(InputError, match=message):
        read_feed(tmp_path, TRIPS, date=None, **tables)


def test_every_bad_time_is_reported(tmp_path):
    """None is guessed at."""
    with pytest.raises(InputError, match=r"(?s)stop_times.txt, line 2: '7:61:00' is not a time.*line 3: '8'"):
        read_feed(tmp_path, "t1 A@7:61 B@8")


def test_fuzzed_feeds_never_crash(tmp_path):
    """Whatever is done to a file or to the zip, the result is a problem or an InputError."""
    rng, sound = random.Random(1), 0
    periods = "trip_id,start_time,end_time,headway_secs\nt2,9:00:00,10:00:00,1800\n"
    feed = write_feed(tmp_path / "feed", TRIPS, frequencies=periods)
    packed = tmp_path / shutil.make_archive(str(tmp_path / "packed"), "zip", feed)
    scraps = [b"", b",", b'"', b"\n", b"\0", b"\xff", b"-", b"9" * 30, b"nan", b":", b"0", "²".encode()]
    for _ in range(400):
        path = rng.choice([packed, *sorted(feed.iterdir())])
        clean = path.read_bytes()
        at = rng.randrange(len(clean))
        path.write_bytes(clean[:at] + rng.choice(scraps) + clean[at + rng.choice([0, 1, 1, 5, 500]) :])
        with contextlib.suppress(InputError):
            sound += bool(read_problem(packed if path == packed else feed).buses.boards)
        path.write_bytes(clean)
    assert 20 < sound < 380


def test_departure_times_may_be_left_out_but_not_misspelt(tmp_path):
    times = "trip_id,stop_sequence,stop_id,arrival_time{}\nt,1,A,7:00:00\nt,2,B,7:30:00"
    trip = "t block=7 A@7:00 B@7:30"
    assert read_feed(tmp_path, trip, stop_times=times.format("")).buses == read_feed(tmp_path, trip).buses
    with pytest.raises(InputError, match="departure_time is missing"):
        read_feed(tmp_path, trip, stop_times=times.format(",departure_tme"))
