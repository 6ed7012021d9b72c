"""`impacs edit`: change a stored schedule by hand, one judged step at a time."""

from typing import Annotated

from typer import Argument, Option, Typer

import impacs_client as api
from impacs.errors import InputError
from impacs_client.cli.editor import Editor, Stored
from impacs_client.cli.grouping import grouped

app = Typer(no_args_is_help=True, help="Change a stored schedule. Each edit is judged and costed at once.")

Work = Annotated[list[str], Argument(metavar="WORK", help="BOARD@FROM-TO, such as 232@5:00-8:36.")]
DutyName = Annotated[str, Argument(metavar="DUTY", help="Its name in the duty list.")]
DutyNames = Annotated[list[str], Argument(metavar="DUTY", help="Their names in the duty list.")]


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
def remainders(
    editor: Editor,
    first: DutyName,
    second: DutyName,
    at: Annotated[str, Option(metavar="TIME", help="When the work that is exchanged begins.")],
) -> None:
    """Exchange all that two duties work from a time on."""
    from impacs_client.notation import time

    editor.make(api.ExchangeRemainders(first, second, time(at)))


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
    if "," in name:
        raise InputError("a duty's name cannot have a comma, which separates the names of duties to lock")
    editor.make(api.NewDuty(_spells(work), kind, name))


@app.command()
@grouped
def drop(
    editor: Editor,
    duty: DutyName,
    work: Annotated[list[str] | None, Argument(metavar="WORK", help="Drop only this much.")] = None,
) -> None:
    """Drop a duty, or some of its work. That is then left uncovered."""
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
def rename(
    editor: Editor, duty: DutyName, name: Annotated[str, Argument(metavar="NAME", help="Its new name.")]
) -> None:
    """Give a duty another name."""
    editor.make(api.Rename(duty, name))


@app.command()
@grouped
def undo(stored: Stored) -> None:
    """Take back the last edit. Repeat it to go further back."""
    stored.step("undo")


@app.command()
@grouped
def redo(stored: Stored) -> None:
    """Make again the last edit that was taken back."""
    stored.step("redo")
