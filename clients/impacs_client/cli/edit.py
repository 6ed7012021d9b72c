"""`impacs edit`: change a stored schedule by hand, one judged step at a time."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import impacs_client as api
from impacs.editing.edits import Edit
from impacs.errors import Fault, InputError
from impacs_client.cli.console import Status, print_table, say, tell
from impacs_client.cli.flags import SETTINGS, DocumentFlags, ProblemFlags, Server, grouped
from impacs_client.cli.wording import DUTY_TITLES, DUTY_WORDS, duty_cells, faults, figure, totals

app = Typer(no_args_is_help=True, help="Change a stored schedule. Each edit is judged and costed at once.")

StoredPath = Annotated[Path, Argument(metavar="SCHEDULE", help="A schedule.json, which is changed in place.")]
Work = Annotated[list[str], Argument(metavar="WORK", help="BOARD@FROM-TO, such as 232@5:00-8:36.")]
DutyName = Annotated[str, Argument(metavar="DUTY", help="Its name in the duty list.")]
DutyNames = Annotated[list[str], Argument(metavar="DUTY", help="Their names in the duty list.")]


@dataclass(frozen=True, kw_only=True)
class Stored(DocumentFlags, ProblemFlags):
    """A stored schedule and its problem."""

    schedule: StoredPath

    @property
    def file(self) -> Path:
        """The schedule's file, where its folder was given."""
        from impacs.formats.load import schedule_file

        return schedule_file(self.schedule)

    def require_agreement(self, problem: "api.Problem", stored: "api.Schedule") -> None:
        """A forgotten --agreement must not cost the stored duties, and their documents, under other rules."""
        if not self.agreement and stored.agreement not in ("", problem.agreement.name):
            cause = f"was made under {stored.agreement!r}; say with --agreement which rules are to judge it"
            raise InputError([Fault(cause, str(self.file))])

    def refresh_documents(self, problem: "api.Problem", schedule: "api.Schedule") -> None:
        """Documents beside a schedule.json must not go on showing the schedule as it was."""
        from impacs.formats.writing import write_files

        folder = self.file.parent
        if self.file.name == "schedule.json":
            made = api.render(problem, schedule, layout=self.layout, order=self.order)
            beside = set(made) - {"schedule.json", SETTINGS}
            write_files(folder, {name: made[name] for name in beside if (folder / name).exists()})


@dataclass(frozen=True, kw_only=True)
class Editor(Stored):
    """How to make an edit."""

    override: Annotated[
        bool, Option("--override", help="Accept the rules that it breaks, and flag them.")
    ] = False
    dry_run: Annotated[bool, Option("--dry-run", help="Judge and cost it, but store nothing.")] = False
    server: Server = None

    def make(self, edit: Edit) -> None:
        """Show what an edit does, and store it if it is accepted."""
        from impacs.editing.history import store_edited
        from impacs.formats.schedule_json import schedule_to_json

        problem, stored = self.read_with(self.file)
        if self.file.suffix.lower() != ".json" and not self.dry_run:
            cause = "only a .json schedule is edited in place; make one with `impacs render ... --out DIR`"
            raise InputError([Fault(cause, str(self.file))])
        self.require_agreement(problem, stored)
        if api.check(problem, stored, server=self.server).misstated:
            tell(f"warning: the costs in {self.file} do not fit these options, and are worked out afresh")
        edited = api.edit(problem, stored, edit, override=self.override, server=self.server)
        if edited.accepted and not self.dry_run:
            store_edited(self.file, schedule_to_json(edited.schedule).encode())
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


def _spells(texts: list[str] | None) -> "tuple[api.Spell, ...]":
    from impacs_client.notation import work

    return tuple(map(work, texts or ()))


def _locking(duties: list[str], locked: bool) -> "api.Lock":
    from impacs_client.notation import duty_names

    return api.Lock(duty_names(duties), locked)


@app.command()
@grouped
def move(editor: Editor, work: Work, to: Annotated[str, Option(metavar="DUTY", help="Who gets it.")]) -> None:
    """Give work to a duty, taking it from any that has it."""
    editor.make(api.MoveWork(_spells(work), to))


@app.command()
@grouped
def exchange(
    editor: Editor,
    first: Annotated[str, Argument(metavar="WORK", help="BOARD@FROM-TO, of one duty.")],
    second: Annotated[str, Argument(metavar="WORK", help="The same, of another.")],
) -> None:
    """Exchange work between two duties."""
    editor.make(api.ExchangeWork(*_spells([first, second])))


@app.command()
@grouped
def changeover(
    editor: Editor,
    at: Annotated[str, Argument(metavar="BOARD@TIME", help="Where crews change over now.")],
    to: Annotated[str, Option(metavar="TIME", help="Another relief opportunity of that bus.")],
) -> None:
    """Move a changeover earlier or later."""
    from impacs_client.notation import time

    board, _, when = at.rpartition("@")
    if not board:
        raise InputError(f"{at!r} is not in the form BOARD@TIME, such as 232@8:36")
    editor.make(api.MoveChangeover(board, time(when), time(to)))


@app.command("type")
@grouped
def change_type(
    editor: Editor,
    duty: DutyName,
    kind: Annotated[str, Argument(metavar="TYPE", help="One of the agreement's.")],
) -> None:
    """Work a duty as another type."""
    editor.make(api.ChangeType(duty, kind))


@app.command()
@grouped
def new(
    editor: Editor,
    work: Work,
    kind: Annotated[str, Option("--type", metavar="TYPE", help="By default, the best that fits.")] = "",
    name: Annotated[str, Option(metavar="DUTY", help="By default, the next free number.")] = "",
) -> None:
    """Form a new duty, taking its work from any that has it."""
    editor.make(api.NewDuty(_spells(work), kind, name))


@app.command()
@grouped
def drop(
    editor: Editor,
    duty: DutyName,
    work: Annotated[list[str] | None, Argument(metavar="WORK", help="Drop only this much.")] = None,
) -> None:
    """Drop a duty, or some of its work, which is then left uncovered."""
    editor.make(api.DropWork(duty, _spells(work)))


@app.command()
@grouped
def lock(editor: Editor, duties: DutyNames) -> None:
    """Keep duties as they are, through edits and `solve --from`."""
    editor.make(_locking(duties, True))


@app.command()
@grouped
def unlock(editor: Editor, duties: DutyNames) -> None:
    """Let locked duties change again."""
    editor.make(_locking(duties, False))


@app.command()
@grouped
def override(editor: Editor, duty: DutyName) -> None:
    """Accept on purpose the rules that a duty already breaks."""
    editor.make(api.Override(duty))


@app.command()
@grouped
def undo(stored: Stored) -> None:
    """Take back the last edit. Repeat it to go further back."""
    from impacs.editing import history

    problem, edited = stored.read_with(stored.file)
    stored.require_agreement(problem, edited)
    history.undo(stored.file)
    schedule = api.check(problem, stored.file).schedule
    stored.refresh_documents(problem, schedule)
    for line in [*faults(schedule), totals(schedule)]:
        say(line)
