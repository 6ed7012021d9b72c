"""Hands a schedule over: its documents into a folder, and its duties or summary to standard output."""

import tomllib
from dataclasses import replace
from pathlib import Path

import impacs_client as api
from impacs.errors import Fault, InputError
from impacs.text.writing import require_writable, write_file
from impacs.timetable.reblocking import for_schedule
from impacs_client.api import render_judged
from impacs_client.cli.console import tell, tell_written
from impacs_client.cli.flags import SAVED_LP, DocumentFlags, ProblemFlags
from impacs_client.out_folder import SETTINGS, clear_stale, same_file, write_documents


def prepare(out: Path | None, problem: "api.Problem", source: ProblemFlags) -> None:
    """Make sure that results can be kept, and write what was assumed without losing a user's corrections."""
    if out is None:
        return
    require_writable(out)
    if any(same_file(out / name, source.problem) for name in ("duties.csv", "duties.xlsx")):
        cause = "would be replaced by the duty list; rename it, or give another folder as --out"
        raise InputError([Fault(cause, str(source.problem))])
    path, text = out / SETTINGS, problem.settings.encode()
    if text and not same_file(path, source.settings):
        write_documents(out, {SETTINGS: text})
        tell(f"note: the assumptions are in {path}; correct them, and pass the file back with --settings")


def with_final_blocks(
    problem: "api.Problem", schedule: "api.Schedule", out: Path | None, source: ProblemFlags
) -> "api.Problem":
    """The problem on a search's blocks. These may need other relief points than `prepare` has written."""
    final = for_schedule(problem, schedule)
    differs = final.settings != problem.settings and tomllib.loads(final.settings) != tomllib.loads(
        problem.settings
    )
    if out and differs and not same_file(path := out / SETTINGS, source.settings):
        if path.is_file() and path.read_bytes() == problem.settings.encode():
            path.unlink()  # nobody has corrected it meanwhile, so it need not be kept
        write_documents(out, {SETTINGS: final.settings.encode()})
    return final


def deliver(problem: "api.Problem", schedule: "api.Schedule", flags: DocumentFlags, out: Path | None) -> None:
    """With a folder, write every document and print the summary. Without, print the duties too."""
    for warning in schedule.warnings:
        if warning not in problem.notes:
            tell(f"warning: {warning}")
    # The notes have been told already, and are kept in the folder's documents.
    name, shown = ("summary.txt", replace(problem, notes=())) if out else ("duties.txt", problem)
    text = render_judged(shown, schedule, flags.layout, flags.order, [name])[name]
    try:
        if out:
            documents = render_judged(problem, schedule, flags.layout, flags.order)
            clear_stale(out, documents)
            documents.pop(SETTINGS, None)  # `prepare` has seen to them
            write_documents(out, documents)
            tell_written(documents, out)
    finally:
        print(text.decode(), end="")


def save_lp(lp: "api.Relaxation", out: Path) -> None:
    """Keep an LP where a later run resumes from it."""
    from impacs.formats.schedule.saved_lp import relaxation_to_json

    write_file(out / SAVED_LP, relaxation_to_json(lp).encode())
    tell(f"Saved the LP as {out / SAVED_LP}; go on from it with --start-mode 2")
