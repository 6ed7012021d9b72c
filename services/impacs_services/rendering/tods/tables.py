"""The files of TODS, and how one is written and read."""

import csv
import io
from collections.abc import Iterable, Sequence

EVENTS, RUN_DATES = "run_events.txt", "employee_run_dates.txt"
STOPS, ROUTES, TRIPS = "stops_supplement.txt", "routes_supplement.txt", "trips_supplement.txt"
STOP_TIMES, CALENDAR = "stop_times_supplement.txt", "calendar_dates_supplement.txt"
DAY_FILES = (EVENTS, STOPS, ROUTES, TRIPS, STOP_TIMES, CALENDAR)

_HEADERS = {
    EVENTS: (
        "service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,"
        "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip"
    ),
    STOPS: "stop_id,stop_name,stop_lat,stop_lon,TODS_location_type",
    ROUTES: "route_id,agency_id,route_long_name,route_type",
    TRIPS: "route_id,service_id,trip_id,block_id,TODS_trip_type",
    STOP_TIMES: "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type",
    CALENDAR: "service_id,date,exception_type",
    RUN_DATES: "date,service_id,run_id,employee_id",
}

Row = Sequence[object]


def write_table(name: str, rows: Iterable[Row]) -> bytes:
    """The file of that name, with its header."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_HEADERS[name].split(","), *rows])
    return text.getvalue().encode(errors="replace")


def read_table(content: bytes) -> list[dict[str, str]]:
    """The rows of a file, by their columns."""
    text = content.decode("utf-8-sig", errors="replace")
    return list(csv.DictReader(io.StringIO(text, newline=""), restval=""))


def as_field(name: str) -> str:
    """GTFS allows no tab or line break in a field, and readers drop the spaces around one."""
    return " ".join(name.split())
