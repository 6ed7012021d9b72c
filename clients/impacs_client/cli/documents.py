"""Hands results over: their documents into a folder, and their duties or summary to standard output."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.errors import Fault, InputError
from impacs.formats.roster.week_csv import WEEK_CSV
from impacs.model.schedule import Schedule
from impacs.problem import Problem, Relaxation
from impacs.text.writing import require_writable, write_file
from impacs_client.api import engine_of, render_judged
from impacs_client.cli.console import tell, tell_written
from impacs_client.cli.flags import SAVED_LP, DocumentFlags, ProblemFlags
from impacs_client.out_folder import SETTINGS, SUMMARY, is_among, write_day, write_documents, write_week

if TYPE_CHECKING:
    from impacs_client.remote import Client


def require_out(out: Path | None, source: ProblemFlags, week: bool = False) -> None:
    """Make sure that results can be kept, and will not replace the problem."""
    if out is None:
        return
    require_writable(out)
    tables = [WEEK_CSV] if week else ["duties.csv", "duties.xlsx"]
    if is_among(source.problem, [out / name for name in tables]):
        cause = "would be replaced by the duty list; rename it, or give another folder as --out"
        raise InputError([Fault(cause, str(source.problem))])


def deliver(
    problem: Problem, schedule: Schedule, flags: DocumentFlags, out: Path | None, spare: Collection[Path]
) -> None:
    """With a folder, write every document and print the summary. Without, print the duties too."""
    for warning in schedule.warnings:
        if warning not in problem.notes:
            tell(f"warning: {warning}")
    # The notes have been told already, and are kept in the folder's documents.
    name, shown = (SUMMARY, replace(problem, notes=())) if out else ("duties.txt", problem)
    text = render_judged(shown, schedule, flags.layout, flags.order, [name])[name]
    try:
        if out:
            store(render_judged(problem, schedule, flags.layout, flags.order), out, spare)
    finally:
        print(text.decode(), end="")


def deliver_week(
    days: Mapping[str, Problem],
    schedules: Mapping[str, Schedule],
    flags: DocumentFlags,
    out: Path | None,
    spare: Collection[Path],
    server: "Client | None",
) -> None:
    """With a folder, write every document and print the summary. Without, print week.csv too."""
    names = None if out else [WEEK_CSV, SUMMARY]
    with engine_of(server) as engine:
        documents = engine.render_week(days, schedules, flags.layout, flags.order, names)
    tell_warnings(schedules)
    try:
        if out:
            store(documents, out, spare)
        else:
            print(documents[WEEK_CSV].decode())
    finally:
        print(documents[SUMMARY].decode(), end="")


def tell_warnings(days: Mapping[str, Schedule]) -> None:
    """Tell each warning of a week once, with its days."""
    warned: dict[str, list[str]] = {}
    for day, schedule in days.items():
        for warning in schedule.warnings:
            warned.setdefault(warning, []).append(day)
    for warning, on in warned.items():
        tell(f"warning: {', '.join(on)}: {warning}")


def store(documents: Mapping[str, bytes], out: Path, spare: Collection[Path]) -> None:
    """Write the documents of a day or a week. `spare` are the settings that it was read with."""
    write = write_week if WEEK_CSV in documents else write_day
    write(out, documents, spare)
    tell_written((name for name in documents if name != SETTINGS), out)
    if SETTINGS in documents and not is_among(out / SETTINGS, spare):
        _point_to_settings(out)


def save_settings(problem: Problem, out: Path, spare: Collection[Path]) -> None:
    """Write what was assumed, for a search that gives no schedule. Correcting it may be what is needed."""
    if problem.settings and not is_among(out / SETTINGS, spare):
        write_documents(out, {SETTINGS: problem.settings.encode()})
        _point_to_settings(out)


def _point_to_settings(out: Path) -> None:
    path = out / SETTINGS
    tell(f"note: the assumptions are in {path}; correct them, and pass the file back with --settings")


def save_lp(lp: Relaxation, out: Path) -> None:
    """Keep an LP where a later run resumes from it."""
    from impacs.formats.schedule.saved_lp import relaxation_to_json

    write_file(out / SAVED_LP, relaxation_to_json(lp).encode())
    tell(f"Saved the LP as {out / SAVED_LP}; go on from it with --start-mode 2")
