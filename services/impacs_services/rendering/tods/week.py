"""Joins the TODS files of a week's days into one set, which loads with the feed as a whole.

Alone, a day's runs take a service of the feed, and so stand for every day on which that runs. Here each
day has a service of its own, on its date alone.
"""

from collections import defaultdict
from collections.abc import Mapping

from impacs.model.timetable import Timetable
from impacs.problem import Problem
from impacs_services.rendering.tods.day import made_up_tag
from impacs_services.rendering.tods.tables import (
    CALENDAR,
    DAY_FILES,
    EVENTS,
    STOPS,
    TRIPS,
    read_table,
    write_table,
)

Tables = dict[str, list[dict[str, str]]]


def week_tods(days: Mapping[str, Problem], documents: Mapping[str, Mapping[str, bytes]]) -> dict[str, bytes]:
    """The files by their paths, given the documents of each day; none unless the days have dates."""
    joined: dict[str, dict[object, tuple[str, ...]]] = defaultdict(dict)
    blocks: dict[str, str] = {}
    for day, own in documents.items():
        if not ((timetable := days[day].buses.timetable) and timetable.date):
            continue
        tables = {name: read_table(own[f"tods/{name}"]) for name in DAY_FILES}
        _give_own_service(tables, timetable)
        _keep_blocks_that_agree(tables, blocks)
        for name, rows in tables.items():
            distinct = joined[name]
            for row in rows:
                cells = tuple(row.values())
                distinct.setdefault(row["stop_id"] if name == STOPS else cells, cells)
    return {f"tods/{name}": write_table(name, rows.values()) for name, rows in joined.items()}


def _give_own_service(tables: Tables, timetable: Timetable) -> None:
    """A dead run has one service too, so one that the timetable has on several days is copied for each."""
    date, tag = timetable.date, made_up_tag(timetable)
    service = (timetable.service if timetable.added_service else f"runs-{date}") + tag
    for event in tables[EVENTS]:  # the service keeps other exports apart, so a run goes by its duty's name
        event["run_id"] = event["run_id"].removesuffix(tag)
    dead_runs = [trip for trip in tables[TRIPS] if trip["TODS_trip_type"]]
    dated = {id: f"{id}-{date}" for trip in dead_runs if date not in (id := trip["trip_id"])}
    for row in (*tables[EVENTS], *dead_runs):
        row["service_id"] = service
    for row in (row for table in tables.values() for row in table if row.get("trip_id") in dated):
        row["trip_id"] = dated[row["trip_id"]]
    tables[CALENDAR] = [{"service_id": service, "date": date, "exception_type": "1"}]


def _keep_blocks_that_agree(tables: Tables, blocks: dict[str, str]) -> None:
    """GTFS gives a trip one block on all its days, and `blocks` has those of the days so far.

    A day that works any of them in another block is exported with no block ids.
    """
    worked = {row["trip_id"]: row["block_id"] for row in tables[EVENTS] if row["trip_id"] and row["block_id"]}
    if all(blocks.get(trip, block) == block for trip, block in worked.items()):
        blocks |= worked
        return
    tables[TRIPS] = [trip for trip in tables[TRIPS] if trip["TODS_trip_type"]]
    for row in (*tables[EVENTS], *tables[TRIPS]):
        row["block_id"] = ""
