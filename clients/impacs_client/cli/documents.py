"""Hands a schedule over: its documents into a folder, and its duties or summary to standard output."""

from pathlib import Path

import impacs_client as api
from impacs.formats.writing import require_writable, write_file
from impacs_client.cli.console import tell
from impacs_client.cli.flags import DocumentFlags

SETTINGS = "settings.toml"


def prepare(out: Path, problem: "api.Problem", given_settings: Path | None) -> None:
    """Before a search, make sure that its results can be kept, and write what was assumed of a feed."""
    require_writable(out)
    path = out / SETTINGS
    if problem.settings and not (given_settings and path.exists() and path.samefile(given_settings)):
        write_file(path, problem.settings.encode())
        tell(f"note: the assumptions are in {path}; correct them, and pass the file back with --settings")


def deliver(problem: "api.Problem", schedule: "api.Schedule", flags: DocumentFlags, out: Path | None) -> None:
    """With a folder, write every document and print the summary. Without, print the duties too."""
    for warning in schedule.warnings:
        if warning not in problem.notes:
            tell(f"warning: {warning}")
    shown = "summary.txt" if out else "duties.txt"
    text = api.render(problem, schedule, layout=flags.layout, order=flags.order, names=[shown])[shown]
    try:
        if out:
            written = api.render(problem, schedule, out, layout=flags.layout, order=flags.order)
            tell(f"Wrote {', '.join(written)} in {out}")
    finally:
        print(text.decode(), end="")
