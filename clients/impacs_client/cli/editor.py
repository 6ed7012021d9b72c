"""Makes one edit to a stored schedule: judges it, shows it, and stores it with its documents."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.editing.edits import Edit, described
from impacs.editing.history import Way, record, step
from impacs.errors import Fault, InputError
from impacs_client.cli.console import Status, print_table, say, tell
from impacs_client.cli.flags import DocumentFlags, ProblemFlags
from impacs_client.cli.server import OptionalServerFlags
from impacs_client.cli.wording import DUTY_TITLES, DUTY_WORDS, duty_cells, faults, figure, totals

StoredPath = Annotated[Path, Argument(metavar="SCHEDULE", help="A schedule.json, which is changed in place.")]


@dataclass(frozen=True, kw_only=True)
class Stored(DocumentFlags, ProblemFlags):
    """A stored schedule and its problem."""

    schedule: StoredPath

    @property
    def file(self) -> Path:
        """The schedule's file, where its folder was given."""
        from impacs.formats.load import schedule_file

        return schedule_file(self.schedule)

    def require_options(self, problem: "api.Problem", stored: "api.Schedule") -> None:
        """A forgotten option must not cost the stored duties, and their documents, as another problem's."""
        from impacs_client.cli.reading import other_settings, require_agreement

        require_agreement(self, self.file, stored, problem)
        beside = None if self.settings else other_settings(self.file, problem)
        if beside and api.check(problem, stored).misstated:
            cause = f"does not fit what is assumed here; give the settings, as in --settings {beside}"
            raise InputError([Fault(cause, str(self.file))])

    def refresh_documents(self, problem: "api.Problem", schedule: "api.Schedule") -> None:
        """Make the documents beside a schedule.json again."""
        from impacs_client.api import render_judged
        from impacs_client.out_folder import SCHEDULE, days_in, refresh_documents

        if self.file.name == SCHEDULE:
            refresh_documents(self.file.parent, render_judged(problem, schedule, self.layout, self.order))
        folder = self.file.resolve().parent
        if folder in days_in(folder.parent).values():
            tell("note: the week's own files lack this change until `impacs render` is given its folder")

    def step(self, way: Way) -> None:
        """Undo or redo an edit, and show the schedule that results."""
        from impacs.editing.stored_file import StoredFile
        from impacs_client.cli.reading import read_with_schedule

        file = StoredFile(self.file)
        problem, edited = read_with_schedule(self, self.file)
        self.require_options(problem, edited)
        step(file, way)
        schedule = api.check(problem, self.file).schedule
        self.refresh_documents(problem, schedule)
        for line in [*faults(schedule), totals(schedule)]:
            say(line)


@dataclass(frozen=True, kw_only=True)
class Editor(OptionalServerFlags, Stored):
    """How to make an edit."""

    override: Annotated[
        bool, Option("--override", help="Accept the rules that it breaks, and flag them.")
    ] = False
    dry_run: Annotated[bool, Option("--dry-run", help="Judge and cost it, but store nothing.")] = False

    def make(self, edit: Edit) -> None:
        """Show what an edit does, and store it if it is accepted."""
        from impacs.editing.stored_file import StoredFile
        from impacs.formats.schedule.schedule_json import schedule_to_json
        from impacs_client.cli.reading import read_with_schedule

        file = StoredFile(self.file)  # before it is read, so that a change meanwhile is noticed
        problem, stored = read_with_schedule(self, self.file)
        if self.file.suffix.lower() != ".json" and not self.dry_run:
            cause = "only a .json schedule is edited in place; make one with `impacs render ... --out DIR`"
            raise InputError([Fault(cause, str(self.file))])
        self.require_options(problem, stored)
        with self.connect_if_named() as server:
            if api.check(problem, stored, server=server).misstated:
                tell(f"warning: the costs in {self.file} do not fit these options, and are worked out afresh")
            edited = api.edit(problem, stored, edit, override=self.override, server=server)
        if edited.accepted and not self.dry_run:
            record(file, schedule_to_json(edited.schedule).encode(), described(edit))
            self.refresh_documents(problem, edited.schedule)
        _show(edited)
        if not edited.accepted:
            tell("Refused, and nothing is changed. To break a rule on purpose, add --override.")
            raise Exit(Status.UNMET)
        if self.dry_run:
            tell("A dry run: nothing is changed.")


def _show(edited: "api.Edited") -> None:
    rows = [
        [f"{duty.name} {when}", *duty_cells(duty), "locked" * duty.locked]
        for when, duties in (("was", edited.before), ("now" if edited.accepted else "would be", edited.after))
        for duty in duties
    ]
    if rows:
        print_table([["Duty", *DUTY_TITLES, ""], *rows], DUTY_WORDS)
    change = figure(edited.objective_change, "+")
    if edited.accepted:
        lines = [*faults(edited.schedule), f"{totals(edited.schedule)} ({change})"]
    else:
        lines = [*(f"Breaks a rule: {each.message}" for each in edited.breaches), f"objective {change}"]
    for line in lines:
        say(line)
