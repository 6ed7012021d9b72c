"""Reads the problem that a command names, and tells the user what was assumed or looks forgotten."""

import tomllib
from contextlib import suppress
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.load import schedule_file
from impacs.model.schedule import Schedule
from impacs.problem import Problem
from impacs.text.files import read_text
from impacs.text.findings import WARNING
from impacs.timetable.reblocking import for_schedule
from impacs_client import api, notation
from impacs_client.cli.console import tell, tell_notes
from impacs_client.cli.flags import ProblemFlags, SearchFlags
from impacs_client.out_folder import SETTINGS


def read_problem(flags: ProblemFlags, search: SearchFlags | None = None) -> Problem:
    """The problem, with what was assumed in reading it told to the user."""
    search = search or SearchFlags()
    problem = load_problem(flags, search.present)
    tell_notes(true_notes(problem, search.may_change_blocks))
    return problem


def read_with_schedule(flags: ProblemFlags, path: Path) -> tuple[Problem, Schedule]:
    """The problem and a schedule for it, with a warning if that was made with other options."""
    problem = load_problem(flags, path)
    stored = api.load_schedule(path, problem)
    problem = for_schedule(problem, stored)
    if not _settings_beside(path, problem) or other_settings(path, problem):
        tell_notes(problem.notes)  # or else the solve has told the same notes
    if not flags.settings:
        warn_of_settings(path, problem)
    warn_of_agreement(path, stored, problem)
    return problem, stored


def load_problem(flags: ProblemFlags, schedule: Path | None) -> Problem:
    """The problem, with nothing told. A schedule may give its date."""
    problem = api.read(flags.problem, flags.agreement, flags.date, flags.settings, schedule)
    return api.load(problem, limits=flags.limit or (), costs=notation.pairs(flags.cost or ()))


def true_notes(problem: Problem, new_blocks: bool) -> list[str]:
    """The notes on a problem. If it is to have `new_blocks`, those that describe its own are left out."""
    of_blocks = problem.buses.day.notes if new_blocks and problem.buses.day else ()
    return [note for note in problem.notes if note not in of_blocks or note.startswith(WARNING)]


def tell_notes_of_blocks(given: Problem, final: Problem) -> None:
    """Tell what `true_notes` left out, now that the blocks are known."""
    told = true_notes(given, new_blocks=True)
    tell_notes(note for note in final.notes if note not in told)


def warn_of_agreement(path: Path, stored: Schedule, problem: Problem) -> None:
    """Say if a schedule is about to be judged by other rules than it was made under."""
    if stored.agreement not in ("", name := problem.agreement.name):
        tell(f"warning: {path} was made under {stored.agreement!r}, but is judged under {name!r}")


def require_agreement(flags: ProblemFlags, path: Path, stored: Schedule, problem: Problem) -> None:
    """A forgotten --agreement must not have a stored schedule replaced by one with other costs."""
    if not flags.agreement and stored.agreement not in ("", problem.agreement.name):
        cause = f"was made under {stored.agreement!r}; say with --agreement which rules are to judge it"
        raise InputError([Fault(cause, str(path))])


def warn_of_settings(path: Path, problem: Problem) -> None:
    """Say if a schedule may have been made with settings that were not given."""
    if beside := other_settings(path, problem):
        tell(f"warning: {beside} is not what is assumed here; if the schedule goes with it, add --settings")


def other_settings(path: Path, problem: Problem) -> Path | None:
    """The settings beside a schedule, if they are not the problem's."""
    if not (beside := _settings_beside(path, problem)):
        return None
    with suppress(InputError, tomllib.TOMLDecodeError):
        if _agrees(tomllib.loads(read_text(beside)), tomllib.loads(problem.settings)):
            return None
    return beside


def _settings_beside(path: Path, problem: Problem) -> Path | None:
    beside = schedule_file(path).with_name(SETTINGS)
    return beside if problem.settings and beside.is_file() else None


def _agrees(stated: object, assumed: object) -> bool:
    """What an earlier release wrote lacks the keys that have come since, so only its own are compared."""
    if isinstance(stated, dict) and isinstance(assumed, dict):
        return all(_agrees(value, assumed.get(key)) for key, value in stated.items())
    return stated == assumed
