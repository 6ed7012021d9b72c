"""The documents of a scenario, made when they are asked for."""

import io
import re
from pathlib import PurePosixPath
from typing import Literal, get_args
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from starlette.responses import Response

from impacs.errors import InfeasibleError
from impacs.formats.roster.week_csv import WEEK_CSV
from impacs.rpc.errors import NotFoundError
from impacs.text.files import read_bytes
from impacs_client.api import render_judged
from impacs_client.app.rostering import Rostering
from impacs_client.app.routes.endpoints import Endpoints
from impacs_client.app.scenario import Scenario
from impacs_client.app.views import Json
from impacs_client.embedded import document_names
from impacs_client.roster_folder import TODS

api = Endpoints()

Layout = Literal["standard", "london"]
Order = Literal["sign-on", "alternate", "sign-off"]

_ALL = "all.zip"
_ROSTER_TODS = "roster/tods.zip"
_DESCRIPTIONS = {
    "report.html": "Charts and duty cards, to read in a browser or print",
    "duties.xlsx": "A workbook of the duties",
    "duties.csv": "A row for each spell",
    "duties.txt": "The summary, the duty list and the bus graph, as text",
    "schedule.json": "The whole schedule, for IMPACS and other programs",
    "settings.toml": "What was assumed about the timetable",
    "trips.txt": "The feed's trips, with their new blocks",
    "nominated-trips.txt": "The trips that crews travel on",
    "travel.txt": "How crews get to and from their buses",
    "garages.zip": "The documents of each garage",
    "solution.csv": "For the benchmark's validator",
    "tods.zip": "TODS, for a dispatch system",
    "roster/roster.html": "The roster, to read in a browser or print",
    "roster/bid-sheet.html": "The lines, for drivers to choose from",
    "roster/roster.xlsx": "A workbook of the roster",
    "roster/roster.csv": "The roster as a grid",
    "roster/roster.json": "The whole roster, for IMPACS and other programs",
    "roster/week.csv": "The duties of each day",
    _ROSTER_TODS: "TODS for the whole week, with its drivers",
}


@api("GET", "/documents")
def documents(scenario: Scenario) -> Json:
    """What can be downloaded."""
    with scenario.current() as now:
        names = [*dict.fromkeys(map(_offered, document_names(now.problem))), *_of_roster(Rostering(scenario))]
    return {
        "documents": [{"name": name, "description": _DESCRIPTIONS.get(name, "")} for name in names],
        "layouts": get_args(Layout),
        "orders": get_args(Order),
    }


@api("GET", "/download")
def download(
    scenario: Scenario, name: str, layout: Layout = "standard", order: Order = "sign-on"
) -> Response:
    """One document, or a zip of a folder of them, or of them all."""
    with scenario.current() as now:
        files = Rostering(scenario)
        own = [each for each in document_names(now.problem) if name in (_ALL, _offered(each))]
        of_roster = [each for each in _of_roster(files) if name in (_ALL, each)]
        make_roster = files.documents() if of_roster and files.file.content else dict[str, bytes]
    if not (own or of_roster):
        raise NotFoundError(f"there is no document {name!r}")
    made = render_judged(now.problem, now.schedule, layout, order, own) if own else {}
    if of_roster:
        week = {WEEK_CSV: read_bytes(files.table), **make_roster()}
        made |= {f"roster/{each}": content for each, content in week.items()}
    if name == _ALL:
        return _attachment(f"{scenario.home.name}.zip", _zipped(made))
    if name in made:
        return _attachment(PurePosixPath(name).name, made[name])
    folder = name.removesuffix(".zip") + "/"
    if not (inside := {each.removeprefix(folder): made[each] for each in made if each.startswith(folder)}):
        raise InfeasibleError("only a legal roster of the week as it was solved is written as TODS")
    return _attachment(PurePosixPath(name).name, _zipped(inside))


def _offered(name: str) -> str:
    """The documents in a folder are offered as one zip."""
    folder, slash, _ = name.partition("/")
    return f"{folder}.zip" if slash else name


def _of_roster(files: Rostering) -> list[str]:
    if not files.table.exists():
        return []
    names = [name for name in _DESCRIPTIONS if name.startswith("roster/")]
    names = names if (files.home / TODS).is_dir() else [name for name in names if name != _ROSTER_TODS]
    return names if files.file.content else [f"roster/{WEEK_CSV}"]


def _zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _attachment(name: str, content: bytes) -> Response:
    """A download is never shown as a page of the workbench's origin, whatever it holds (RFC 6266)."""
    plain, whole = re.sub(r"[^A-Za-z0-9._ -]", "_", name), quote(name, safe="", errors="replace")
    headers = {
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{whole}",
        "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
    }
    return Response(content, headers=headers, media_type="application/octet-stream")
