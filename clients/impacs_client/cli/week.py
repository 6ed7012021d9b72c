"""`impacs week`, and what `solve` and `submit` do with --week."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InputError
from impacs_client.cli.console import Status, tell, tell_written
from impacs_client.cli.flags import DocumentFlags, ProblemFlags, SearchFlags

if TYPE_CHECKING:
    from impacs_client.remote import Client

Monday = Annotated[
    datetime | None,
    Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="Solve the seven days from this Monday, all within the one time limit.",
    ),
]


def week(
    schedules: Annotated[
        list[str],
        Argument(
            metavar="DAYS=SCHEDULE...",
            help="Days and their schedule, such as mon-fri=out/weekday; or the folder of a week, alone.",
        ),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Write week.csv here.")],
) -> None:
    """Join stored schedules into a week, to roster."""
    from impacs.formats.roster.week_csv import WEEK_CSV, week_to_csv
    from impacs.text.findings import labelled
    from impacs.text.writing import write_file

    joined = api.load_week(_by_days(schedules))
    for note in joined.notes:
        tell(labelled(note))
    path = out if out.suffix.lower() == ".csv" and not out.is_dir() else out / WEEK_CSV
    write_file(path, week_to_csv(joined).encode(errors="replace"))
    tell(f"Wrote {len(joined.duties):,} duties in {path}")


def _by_days(words: list[str]) -> dict[str, Path]:
    from impacs.roster.model import DAYS

    if len(words) == 1 and (found := {day: at for day in DAYS if (at := Path(words[0], day)).is_dir()}):
        return found
    found = {}
    for word in words:
        days, _, path = word.partition("=")
        if not path:
            raise InputError(
                f"{word!r} is neither DAYS=SCHEDULE, as in sat=out/saturday, nor a week's folder"
            )
        if days in found:
            raise InputError(f"{days} is given twice")
        found[days] = Path(path)
    return found


def week_request(
    source: ProblemFlags, monday: datetime, search: SearchFlags, out: Path | None
) -> "tuple[dict[str, api.Problem], api.Options]":
    """The days to solve and how, with what was assumed in reading them told to the user."""
    from dataclasses import replace

    from impacs.text.writing import require_writable
    from impacs_client import notation
    from impacs_client.cli.requests import search_request
    from impacs_client.out_folder import same_file

    for_one_day = {
        "--date": source.date,
        "--from": search.present,
        "--lock": search.lock,
        "--relief-window": search.relief_window,
        "--target-duties": search.target_duties,
        "--start-mode 1, 2 or 3": search.start_mode in (1, 2, 3),
    }
    if clashes := [flag for flag, value in for_one_day.items() if value]:
        raise InputError(f"{clashes[0]} is for one day, and cannot go with --week")
    if out:
        require_writable(out)
        if same_file(table := out / "week.csv", source.problem):
            raise InputError(f"{table} would be replaced by the duties; rename it, or give another --out")
    costs = notation.pairs(source.cost or ())
    days = api.load_days(
        source.problem,
        monday,
        source.agreement,
        settings=source.settings,
        limits=source.limit or (),
        costs=costs,
    )
    _tell_notes(note for problem in days.values() for note in problem.notes)
    requests = {day: search_request(replace(search, keep_price=0), each, out) for day, each in days.items()}
    return {day: request[0] for day, request in requests.items()}, next(iter(requests.values()))[1]


def _tell_notes(notes: Iterable[str]) -> None:
    """Of notes that differ only in their figures, the first stands for all, unless they tell of a loss."""
    from impacs.text.findings import WARNING, labelled

    kinds: dict[str, str] = {}
    for note in notes:
        in_full = note.startswith((WARNING, "Left out"))
        kinds.setdefault(note if in_full else re.sub(r"\d+|s\b", "", note), note)
    for note in kinds.values():
        tell(labelled(note))


def solve_week(
    source: ProblemFlags,
    monday: datetime,
    out: Path | None,
    search: SearchFlags,
    flags: DocumentFlags,
    server: "Client | None",
) -> None:
    """Solve a week, write its documents and print its summary. Without a folder, print week.csv too."""
    from impacs.formats.roster.week_csv import WEEK_CSV
    from impacs_client.api import engine_of
    from impacs_client.cli.progress import watching

    days, options = week_request(source, monday, search, out)
    with watching() as watcher, engine_of(server) as engine:
        keep = search.keep_price
        result = watcher.run(
            lambda: api.solve_week(days, **vars(options), keep_price=keep, monitor=watcher, server=server)
        )
        names = None if out else [WEEK_CSV, "summary.txt"]
        documents = engine.render_week(days, result.days, flags.layout, flags.order, names)
        if out:
            deliver_week(documents, out, source.settings)
        else:
            print(documents[WEEK_CSV].decode())
        print(documents["summary.txt"].decode(), end="")
    tell_warnings(result.days)
    if len(result.days) < len(days) or not all(schedule.legal for schedule in result.days.values()):
        raise Exit(Status.UNMET)


def deliver_week(documents: Mapping[str, bytes], out: Path, settings: Path | None = None) -> None:
    """Write a week's documents, but never over the `settings` that it was read with."""
    from impacs_client.out_folder import SETTINGS, same_file, write_week

    write_week(out, documents, spare=settings)
    tell_written(documents, out)
    if SETTINGS in documents and not same_file(out / SETTINGS, settings):
        tell(f"note: the assumptions are in {out / SETTINGS}; correct them, and pass it back with --settings")


def tell_warnings(schedules: "Mapping[str, api.Schedule]") -> None:
    """Tell each warning once, with its days."""
    warned: dict[str, list[str]] = {}
    for day, schedule in schedules.items():
        for warning in schedule.warnings:
            warned.setdefault(warning, []).append(day)
    for warning, on in warned.items():
        tell(f"warning: {', '.join(on)}: {warning}")
