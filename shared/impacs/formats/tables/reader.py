"""A problem from a CSV file or a workbook."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.spreadsheet.columns import Row, Table
from impacs.formats.spreadsheet.sheets import Sheet, read_sheets
from impacs.formats.spreadsheet.vocabulary import plain
from impacs.formats.tables.places import PlaceNames, garages_of, note_unused
from impacs.formats.tables.reliefs import relief_boards
from impacs.formats.tables.settings import (
    SHEETS,
    PointSettings,
    Settings,
    read_settings,
    settings_in,
)
from impacs.formats.tables.weekdays import days_on, sheet_on
from impacs.formats.tables.work import find_work, is_heading, lists_duties, work_table
from impacs.formats.tables.workday import on_routes, shared_settings, with_garages, workday
from impacs.model.bus_schedule import BusSchedule
from impacs.model.guidance import Guidance
from impacs.model.names import composed
from impacs.model.validate import MAX_RELIEFS
from impacs.problem import Problem
from impacs.text.files import find_file
from impacs.text.findings import Findings, quoted, suggestion
from impacs.text.toml_text import fold, mended
from impacs.text.toml_writer import model_to_toml
from impacs.timetable.allowances import allowances
from impacs.timetable.boards import relief_points
from impacs.timetable.groundwork import places_of
from impacs.timetable.plan import plan
from impacs.timetable.settings import SettingsFile

_PREAMBLE = (
    "# The garage and allowances, in minutes, for a table. Correct them, and pass this file as settings.\n"
)


def read_table(
    path: Path,
    agreement: AgreementSource | None,
    settings_path: Path | None,
    date: datetime.date | None = None,
    garage: str = "",
) -> Problem:
    """The problem in a table of relief opportunities or of trips. A settings file replaces extra sheets.

    For a day of a week, give its `date`, and the `garage` that the other days have.
    """
    findings, buses, settings = Findings(), None, Settings()
    between: list[Row] = []
    sections = None
    with findings.gathering():
        if settings_path:
            with findings.gathering():
                settings, between, sections = read_settings(settings_path, findings)
        sheets = read_sheets(path, findings, lambda cell: is_heading(cell, settings), MAX_RELIEFS)
        if any(map(lists_duties, sheets)):
            raise findings.of(path).fatal(0, "is a crew schedule, not a problem; the problem comes first")
        extra = [
            sheet for sheet in sheets if plain(sheet.name) in SHEETS and work_table(sheet, Settings()).missing
        ]
        if not settings_path:
            settings, between = settings_in(extra)
        elif extra:
            names = ", ".join(sheet.name for sheet in extra)
            findings.of(settings_path).note(f"is used in place of the sheets {names}")
        sheets = [sheet for sheet in sheets if sheet not in extra]
        if own_sheet := date and sheet_on(date, sheets, findings.of(path)):
            settings = settings.model_copy(update={"sheet": own_sheet})
        table = _chosen_table(sheets, settings, findings.of(path))
        garages = garages_of(table, settings, sections)
        settings = settings.model_copy(update={"garage": settings.garage or next(iter(garages), garage)})
        if date and not table.missing:
            settings = settings.model_copy(update={"day": () if own_sheet else days_on(date, table)})
        buses = _buses(table, settings, between, sections, garages, findings.of(settings_path or path))
        buses = replace(buses, name=settings.name or composed(path.stem))
    with findings.gathering():
        rules = read_rules(agreement, None if findings.faults else buses, findings)
    findings.check()
    if travel := find_file(path.parent, "travel.toml"):
        findings.of(travel).note("is not used with a table; give travel times in the file of --settings")
    assert buses
    problem = rules.problem(buses, Guidance(), findings.notes)
    if not sections:
        return replace(problem, settings=_settings_text(settings, buses))
    return replace(problem, settings=_for_one_day(sections.text, settings, buses) if date else sections.text)


def _chosen_table(sheets: Sequence[Sheet], settings: Settings, findings: Findings) -> Table:
    if settings.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        if not (sheets := [sheet for sheet in sheets if sheet.name.lower() == settings.sheet.lower()]):
            raise findings.fatal(
                0, f"has no sheet {quoted(settings.sheet)}{suggestion(settings.sheet, names)}"
            )
    if not (filled := [sheet for sheet in sheets if sheet.rows]):
        raise findings.fatal(0, "holds no table of work")
    tables = (work_table(sheet, settings) for sheet in filled)
    chosen = next((table for table in tables if not table.missing), None) or work_table(filled[0], settings)
    if others := [sheet.name for sheet in filled if sheet is not chosen.sheet]:
        findings.note(f"the work is read from the sheet {chosen.sheet.name}; not used: {', '.join(others)}")
    return chosen


def _buses(
    table: Table,
    settings: Settings,
    between: Sequence[Row],
    sections: SettingsFile | None,
    garages: Sequence[str],
    of_settings: Findings,
) -> BusSchedule:
    sheet, trips = table.sheet, "start" in table.places
    origin, destination = ("from", "to") if trips else ("point", "point")
    work = find_work(table, settings)
    if sections and sections.settings.routes:
        work = on_routes(work, sections)
    rows = sorted((span.row for spans in work.values() for span in spans), key=lambda row: row.line)
    names = list(
        dict.fromkeys(filter(None, (row.needed(key) for row in rows for key in (origin, destination))))
    )
    ends = [name for spans in work.values() for name in (spans[0].row[origin], spans[-1].row[destination])]
    places = PlaceNames([*names, *garages], ends, settings, of_settings)
    note_unused(settings, garages, names, of_settings)
    garages = list(dict.fromkeys(map(places.spelt, garages)))
    if sections:
        if not trips:
            raise of_settings.fatal(
                0, "is in sections, as for trips; a table of reliefs takes the flat settings"
            )
        given = with_garages(sections, places, garages)
    else:
        _note_defaults(settings, len(places.names), of_settings)
        given = SettingsFile(shared_settings(settings, places, garages, between), of_settings)
    day = workday(work if trips else {}, places, garages, sheet.findings)
    if trips:
        sheet.findings.check()
        return plan(day, given, None, sheet.findings.notes).buses
    boards = relief_boards(work, places, settings.long_gap, sheet.findings)
    sited = places_of(day, given)
    points = [sited.garage, *sited.listed]
    return BusSchedule("", relief_points(points), boards, allowances(sited, points))


def _note_defaults(settings: Settings, points: int, findings: Findings) -> None:
    keys = ["sign_on", "sign_off", "min_mealbreak", "paid_mealbreak", "min_joinup"]
    if points > 1:
        keys.append("travel")
    if assumed := [f"{key} {getattr(settings, key)}" for key in keys if key not in settings.model_fields_set]:
        findings.note(
            f"allowances that the settings do not give are assumed, in minutes: {', '.join(assumed)}"
        )


def _settings_text(settings: Settings, buses: BusSchedule) -> str:
    """Settings that give this bus schedule again, with every assumption written out."""
    own = {point.name: point for point in settings.relief_point}
    points = [
        own.get(point.name) or PointSettings(name=point.name, code=point.code) for point in buses.points
    ]
    # To name one of several garages would make it the only one.
    garage = "" if buses.garages else buses.points[0].name
    full = settings.model_copy(update={"name": buses.name, "garage": garage, "relief_point": tuple(points)})
    return _PREAMBLE + model_to_toml(full, defaults=True)


def _for_one_day(text: str, settings: Settings, buses: BusSchedule) -> str:
    """Settings in sections as the user wrote them, with the day and the garage that a week has chosen."""
    import tomlkit

    document = tomlkit.parse(mended(text))
    keys = {fold(key): key for key in document}
    for key, value in (("sheet", settings.sheet), ("day", list(settings.day))):
        if value or key in keys:
            document[keys.get(key, key)] = value
    if "garage" not in keys and not buses.garages:
        document["garage"] = {"name": buses.points[0].name}
    return tomlkit.dumps(document)
