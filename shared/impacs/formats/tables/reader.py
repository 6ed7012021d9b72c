"""A problem from a CSV file or a workbook."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from impacs.formats.findings import Findings, quoted, suggestion
from impacs.formats.rule_files import AgreementSource, read_rules
from impacs.formats.tables.boards import (
    RELIEFS,
    TRIPS,
    finish,
    gather,
    relief_boards,
    trip_boards,
    with_night_boards,
)
from impacs.formats.tables.columns import Layout, Row, missing_header, plain
from impacs.formats.tables.places import Places, note_unused
from impacs.formats.tables.settings import SHEETS, PointSettings, Settings, read_settings, settings_in
from impacs.formats.tables.sheets import Sheet, read_sheets
from impacs.formats.toml_writer import model_to_toml
from impacs.model.bus_schedule import BusSchedule
from impacs.model.guidance import Guidance
from impacs.model.names import composed
from impacs.problem import Problem

_DUTY_HEADINGS = frozenset(map(plain, ("duty", "spell", "sign_on", "penalty", "overridden")))
_PREAMBLE = (
    "# The garage and allowances, in minutes, for a table. Correct them, and pass this file as settings.\n"
)


def read_table(path: Path, agreement: AgreementSource | None, settings_path: Path | None) -> Problem:
    """The problem in a table of relief opportunities or of trips. A settings file replaces extra sheets."""
    findings, buses, settings = Findings(), None, Settings()
    between: list[Row] = []
    with findings.gathering():
        sheets = read_sheets(path, findings, lambda cell: TRIPS.is_heading(cell) or RELIEFS.is_heading(cell))
        if any(_lists_duties(sheet) for sheet in sheets):
            raise findings.of(path).fatal(0, "is a crew schedule, not a problem; the problem comes first")
        extra = [sheet for sheet in sheets if plain(sheet.name) in SHEETS and not _layout(sheet)]
        with findings.gathering():
            settings, between = _settings(extra, settings_path, findings)
        sheet = _work_sheet([sheet for sheet in sheets if sheet not in extra], settings, findings.of(path))
        buses = _buses(sheet, settings, between, findings.of(settings_path or path))
        buses = replace(buses, name=settings.name or composed(path.stem))
    with findings.gathering():
        rules = read_rules(agreement, None if findings.faults else buses, findings)
    findings.check()
    assert buses
    problem = rules.problem(buses, Guidance(), findings.notes)
    return replace(problem, settings=_settings_text(settings, buses))


def _settings(extra: Sequence[Sheet], path: Path | None, findings: Findings) -> tuple[Settings, list[Row]]:
    if path is None:
        return settings_in(extra)
    if extra:
        findings.of(path).note(f"is used in place of the sheets {', '.join(sheet.name for sheet in extra)}")
    return read_settings(path, findings)


def _lists_duties(sheet: Sheet) -> bool:
    """The spells of the duties.csv or duties.xlsx that we write would pass for trips."""
    return _DUTY_HEADINGS.issubset(map(plain, next(iter(sheet.rows.values()), [])))


def _layout(sheet: Sheet) -> Layout | None:
    """Arrival and departure columns suit both kinds; with one place to a row, they are reliefs."""
    fits = [layout for layout in (TRIPS, RELIEFS) if layout.header(sheet)]
    return max(fits, key=lambda layout: len(layout.places(sheet.rows[layout.header(sheet)])), default=None)


def _work_sheet(sheets: Sequence[Sheet], settings: Settings, findings: Findings) -> Sheet:
    if settings.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        if not (sheets := [sheet for sheet in sheets if sheet.name.lower() == settings.sheet.lower()]):
            raise findings.fatal(
                0, f"has no sheet {quoted(settings.sheet)}{suggestion(settings.sheet, names)}"
            )
    if not (filled := [sheet for sheet in sheets if sheet.rows]):
        raise findings.fatal(0, "holds no table of work")
    chosen = next((sheet for sheet in filled if _layout(sheet)), filled[0])
    if others := [sheet.name for sheet in filled if sheet is not chosen]:
        findings.note(f"the work is read from the sheet {chosen.name}; not used: {', '.join(others)}")
    return chosen


def _buses(sheet: Sheet, settings: Settings, between: Sequence[Row], of_settings: Findings) -> BusSchedule:
    if not (layout := _layout(sheet)):
        raise sheet.findings.fatal(*missing_header((TRIPS, RELIEFS), sheet))
    rows, trips = _rows(layout, sheet), layout is TRIPS
    origin, destination = ("from", "to") if trips else ("point", "point")
    work = with_night_boards(
        gather(rows, "board", "start", "end") if trips else gather(rows, "board", "time", "departure", True)
    )
    names = list(
        dict.fromkeys(filter(None, (row.needed(key) for row in rows for key in (origin, destination))))
    )
    ends = [name for spans in work.values() for name in (spans[0].row[origin], spans[-1].row[destination])]
    places = Places(names, ends, settings, of_settings)
    note_unused(settings, names, of_settings)
    drafts = list((trip_boards if trips else relief_boards)(work, places, settings.long_gap))
    boards = finish(drafts, len(places.names), sheet.findings)
    if away := sum(bool(board.reliefs[0].point or board.reliefs[-1].point) for board in boards):
        sheet.findings.note(
            f"{away} of {len(boards)} boards start or end away from the garage; no runs to it are added"
        )
    _note_defaults(settings, len(places.names), of_settings)
    return BusSchedule("", places.points(), boards, places.allowances(between))


def _rows(layout: Layout, sheet: Sheet) -> list[Row]:
    rows, header = layout.rows(sheet), layout.header(sheet)
    if not rows:
        raise sheet.findings.fatal(header, f"there are no {layout.title} below the headings")
    if ("from" in rows[0].cells) != ("to" in rows[0].cells):
        raise sheet.findings.fatal(header, "give both of the columns from and to, or neither")
    return rows


def _note_defaults(settings: Settings, points: int, findings: Findings) -> None:
    keys = ["sign_on", "sign_off", "min_mealbreak", "paid_mealbreak", "min_joinup"] + ["travel"] * (
        points > 1
    )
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
    full = settings.model_copy(
        update={"name": buses.name, "garage": buses.points[0].name, "relief_point": tuple(points)}
    )
    return _PREAMBLE + model_to_toml(full, defaults=True)
