"""What a table of work does not say: the garage and the allowances."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, ValidationError

from impacs.agreement.values import Minutes, Name, Terms
from impacs.errors import InputError
from impacs.formats.spreadsheet.columns import Column, Layout, Row
from impacs.formats.spreadsheet.sheets import Sheet
from impacs.formats.spreadsheet.vocabulary import plain
from impacs.formats.tables.layouts import FROM, TO
from impacs.text.files import MAX_RULES_BYTES, read_text
from impacs.text.findings import Findings, quoted, suggestion
from impacs.text.toml_model import cause_of, parse_model
from impacs.text.toml_text import Document, fold, parse_toml
from impacs.text.version import VERSION_KEY, version_fault
from impacs.timetable import settings as shared
from impacs.timetable.table_settings import Headings, Reading


class PointSettings(Terms):
    """One relief point. Its allowances include the travel from or to the garage."""

    name: Name
    code: str = ""
    sign_on: Minutes | None = None
    sign_off: Minutes | None = None


class Between(Terms):
    """Two relief points, both ways unless the way back is listed too. Its allowances include travel."""

    model_config = ConfigDict(populate_by_name=True)

    origin: Name = Field(alias="from")
    to: Name
    travel: Minutes | None = None
    min_mealbreak: Minutes | None = None
    paid_mealbreak: Minutes | None = None
    min_joinup: Minutes | None = None


class TableBlocks(shared.BlockSettings):
    """As for a feed; but a table is taken to hold all the running, and its layovers need no crew."""

    add_dead_runs: bool = False
    crewed_layovers: bool = False


class Settings(Reading):
    """The allowances at the garage or at one point, to which `travel` between points is added."""

    name: str = ""
    garage: str = ""
    sign_on: Minutes = 10
    sign_off: Minutes = 10
    min_mealbreak: Minutes = 30
    paid_mealbreak: Minutes = 0
    min_joinup: Minutes = 5
    travel: Minutes = 15
    long_gap: Minutes = 60  # a bus that stands this long is out of service
    blocks: TableBlocks = TableBlocks()
    relief_point: tuple[PointSettings, ...] = ()
    between: tuple[Between, ...] = ()


class _TableAllowances(shared.AllowanceSettings):
    sign_off: shared.Short = 10


class _TableReliefs(shared.ReliefSettings):
    busiest_termini: int = Field(400, ge=0, le=400)
    min_piece: Minutes = Field(1, ge=1)


class SettingsInSections(shared.Settings, Reading):
    """A feed's settings, given for a table of trips. What they leave out is as in a table's own."""

    name: str = ""
    blocks: TableBlocks = TableBlocks()
    allowances: _TableAllowances = _TableAllowances()
    reliefs: _TableReliefs = _TableReliefs()


_SECTIONS: dict[str, type[Terms]] = {"columns": Headings, "run_cut_columns": Headings, "blocks": TableBlocks}
_LISTS = ("day", "driving_events", "other_events")  # on a sheet, each value has a row
_KEYS = [name for name in Settings.model_fields if name not in ("relief_point", "between", *_SECTIONS)] + [
    f"{section}.{field.alias or name}"
    for section, model in _SECTIONS.items()
    for name, field in model.model_fields.items()
]
SHEETS = {
    "settings": Layout(
        "settings", {"setting": Column("setting, key"), "value": Column("value")}, ("setting", "value")
    ),
    "points": Layout(
        "points",
        {key: Column(key) for key in PointSettings.model_fields} | {"name": Column("name, point")},
        ("name",),
    ),
    "between": Layout(
        "allowances between points",
        {key: Column(key) for key in Between.model_fields if key != "origin"} | {"from": FROM, "to": TO},
        ("from", "to"),
    ),
}


def read_settings(path: Path, findings: Findings) -> tuple[Settings, list[Row], shared.SettingsFile | None]:
    """The settings in a TOML file, the line of each `between`, and the file if it is like a feed's."""
    text, findings = read_text(path, findings, MAX_RULES_BYTES), findings.of(path)
    document = parse_toml(text, Findings(str(path)))
    if not _in_sections(document):
        settings = parse_model(text, Settings, str(path))
        lines = (document.line(("between", i)) for i in range(len(settings.between)))
        return settings, [Row(line, {}, findings) for line in lines], None
    whole = parse_model(text, SettingsInSections, str(path))
    if unused := [key for key in ("date", "agencies") if getattr(whole, key)]:
        findings.warn(f"these keys are not used with a table: {', '.join(unused)}")
    garage = place_of(next(iter(whole.garage_entries().values())))
    reading = {key: getattr(whole, key) for key in Reading.model_fields}
    return Settings(name=whole.name, garage=garage, **reading), [], shared.SettingsFile(whole, findings, text)


def place_of(garage: shared.GarageSettings) -> str:
    """The place in a table that a garage's settings name, if any."""
    return garage.stop or (garage.name if "name" in garage.model_fields_set else "")


def settings_model(text: str) -> type[Terms]:
    """The keys that a table's settings may have, which depend on how they are written."""
    with suppress(InputError):
        if _in_sections(parse_toml(text, Findings())):
            return SettingsInSections
    return Settings


def _in_sections(document: Document) -> bool:
    """Whether a file has a key that only a feed's settings have."""
    keys = {tuple(part for part in path if isinstance(part, str))[:2] for path in document.lines}
    own = {("relief_point", "stops"), ("between", "crew"), ("between", "bus"), ("routes",), ("route_rule",)}
    return bool(keys & own) or any(
        len(key) > 1 and key[0] in ("garage", "travel", "allowances", "reliefs") for key in keys
    )


def settings_in(sheets: Sequence[Sheet]) -> tuple[Settings, list[Row]]:
    """The sound settings on a workbook's extra sheets, and the row of each `between`."""
    rows: dict[str, list[Row]] = {name: [] for name in SHEETS}
    for sheet in sheets:
        with sheet.findings.gathering():
            rows[plain(sheet.name)] += SHEETS[plain(sheet.name)].rows(sheet) if sheet.rows else []
    data: dict[str, Any] = {}
    given = set()
    for row in rows["settings"]:
        if (key := fold(row["setting"])) == VERSION_KEY:
            if cause := version_fault(row["value"]):
                raise row.findings.fatal(row.line, cause)
        elif key not in _KEYS:
            row.fault(f"unknown setting {quoted(row['setting'])}{suggestion(key, _KEYS)}")
        elif key in _LISTS:
            data.setdefault(key, []).extend(filter(None, [row["value"]]))
        elif key in given:
            row.fault(f"{key} is given twice")
        elif "." in key:
            section, inner = key.split(".")
            value: dict[str, Any] = {inner: row["value"]}
            value = _checked(TableBlocks, value, row) if section == "blocks" else value
            data.setdefault(section, {}).update(value)
        else:
            data |= _checked(Settings, {key: row["value"]}, row)
        given.add(key)
    data["relief_point"] = list(
        filter(None, (_checked(PointSettings, dict(r.cells), r) for r in rows["points"]))
    )
    between = [
        (row, values) for row in rows["between"] if (values := _checked(Between, dict(row.cells), row))
    ]
    data["between"] = [values for _, values in between]
    return Settings.model_validate(data), [row for row, _ in between]


def _checked(model: type[Terms], cells: dict[str, str], row: Row) -> dict[str, Any]:
    names = ("name", "sheet", "garage", "code", "from", "to")
    values = {
        key: int(cell) if key not in names and cell.isdecimal() and len(cell) < 4 else cell
        for key, cell in cells.items()
        if cell
    }
    try:
        model.model_validate(values)
    except ValidationError as error:
        for each in error.errors():
            row.fault(f"{each['loc'][0]}: {cause_of(each)}")
        return {}
    return values
