"""Finds the table of a run cut: in a CSV file, a workbook, or the run_events.txt of TODS."""

from collections.abc import Sequence
from pathlib import Path

from impacs.formats.schedule.duties_csv import COLUMNS
from impacs.formats.spreadsheet.columns import Column, Layout, Table
from impacs.formats.spreadsheet.sheets import Sheet, csv_sheet, read_sheets
from impacs.formats.spreadsheet.vocabulary import plain
from impacs.formats.spreadsheet.workbook import is_workbook
from impacs.formats.tables.layouts import DAYS, EVENT, TRIP
from impacs.text.archive import is_zip, open_members
from impacs.text.files import MAX_FILE_BYTES, find_file
from impacs.text.findings import Findings
from impacs.timetable.table_settings import Reading

RUN_EVENTS = "run_events.txt"
DUTIES = Layout(
    "duties",
    {
        "duty": Column("duty, duty number, run, run id, duty name, crew duty, crew duty name"),
        **TRIP,
        "spell": Column("spell, duty piece, work piece, piece name"),
        **{name: Column(name) for name in COLUMNS if name not in ("duty", "type", "spell", *TRIP)},
        "event": EVENT,
        "type": Column("type, duty type, duty type name"),
        **DAYS,
    },
    ("duty", "start", "end"),
)


def find_table(path: Path, reading: Reading, findings: Findings) -> Table:
    """The table of duties. A heading that the settings give for the table of work holds here too."""
    shared, own = reading.columns.given(), reading.run_cut_columns.given()
    sheets = _sheets(path, DUTIES.with_headings(shared | own), findings)
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise findings.fatal(0, "holds no table of duties")
    tables = []
    for sheet in sheets:
        found = DUTIES.with_headings(shared | own).nearest(sheet).places
        tables.append(
            DUTIES.with_headings({k: v for k, v in shared.items() if k in found} | own).nearest(sheet)
        )
    whole = [table for table in tables if not table.missing] or tables[:1]
    table = next((each for each in whole if each.sheet.name.lower() == reading.sheet.lower()), whole[0])
    if others := [each.sheet.name for each in whole if each is not table]:
        findings.note(f"the duties are read from the sheet {table.sheet.name}; not used: {', '.join(others)}")
    if "starttripid" in map(plain, table.header):
        raise findings.fatal(0, f"is of the first version of TODS, which is not read; export {RUN_EVENTS}")
    table.check_header()
    if "board" not in table.places and "trip" not in table.places:
        raise table.sheet.findings.fatal(table.line, "a table of duties needs the column board, or trip")
    return table


def _sheets(path: Path, layout: Layout, findings: Findings) -> Sequence[Sheet]:
    if path.is_dir():
        if not (file := find_file(path, RUN_EVENTS) or find_file(path / "tods", RUN_EVENTS)):
            raise findings.fatal(0, f"holds no schedule.json, and no {RUN_EVENTS}")
        return read_sheets(file, findings, layout.is_heading)
    if is_zip(path):
        with open_members(path) as members:
            for inner in (each for each in members if each.name.name.lower() == RUN_EVENTS):
                return [csv_sheet(inner.read(MAX_FILE_BYTES), findings.of(inner.path), layout.is_heading)]
            if not is_workbook(members) and path.suffix.lower() == ".zip":
                raise findings.fatal(0, f"is a zip that holds no {RUN_EVENTS}")
    return read_sheets(path, findings, layout.is_heading)
