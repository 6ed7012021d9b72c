"""Turns the flags of a command into the problem, options and start of a solve."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from impacs.editing.check import duties_under
from impacs.errors import Fault, InputError
from impacs.formats.load import schedule_file
from impacs.model.guidance import ReliefWindow
from impacs.model.schedule import Schedule
from impacs.problem import Options, Problem, Relaxation, RunMode, Start
from impacs.text.files import read_text
from impacs.text.findings import WARNING, labelled
from impacs.timetable.reblocking import for_schedule
from impacs.validate import validate
from impacs_client import api, notation, weeks
from impacs_client.cli.console import tell
from impacs_client.cli.flags import SAVED_LP, GuideFlags, ProblemFlags, SearchFlags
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


def tell_notes(notes: Iterable[str]) -> None:
    """Tell each once."""
    for note in dict.fromkeys(notes):
        tell(labelled(note))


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
    beside = _settings_beside(path, problem)
    return beside if beside and _differs(beside, problem.settings) else None


def _settings_beside(path: Path, problem: Problem) -> Path | None:
    beside = schedule_file(path).with_name(SETTINGS)
    return beside if problem.settings and beside.is_file() else None


def _differs(path: Path, settings: str) -> bool:
    try:
        return not _agrees(tomllib.loads(read_text(path)), tomllib.loads(settings))
    except (InputError, tomllib.TOMLDecodeError):
        return True


def _agrees(stated: object, assumed: object) -> bool:
    """What an earlier release wrote lacks the keys that have come since, so only its own are compared."""
    if isinstance(stated, dict) and isinstance(assumed, dict):
        return all(_agrees(value, assumed.get(key)) for key, value in stated.items())
    return stated == assumed


def guided(flags: GuideFlags, problem: Problem) -> Problem:
    """The problem with the scheduler's hints for selection and generation."""
    guidance = notation.guidance(problem.guidance, notation.pairs(flags.guide or ()))
    windows = [ReliefWindow(w.board, w.start, w.end) for w in map(notation.work, flags.relief_window or ())]
    numbers = {board.number for board in problem.buses.boards}
    if unknown := [window.board for window in windows if window.board not in numbers]:
        raise InputError(f"--relief-window: there is no running board {unknown[0]!r}")
    return replace(problem, guidance=replace(guidance, relief_windows=(*guidance.relief_windows, *windows)))


def search_request(flags: SearchFlags, problem: Problem, out: Path | None) -> tuple[Problem, Options, Start]:
    """What to ask of the pipeline. A flag takes the place of what zip.dat says."""
    problem = replace(guided(flags, problem), mode=_mode(flags, problem.mode))
    if flags.start_mode == 1 and not out:
        raise InputError(
            "--start-mode 1 saves the LP in the folder of --out; give one, or use `impacs estimate`"
        )
    options = Options(
        flags.time_limit, flags.seed, flags.method, flags.branching, flags.threads, flags.blocks
    )
    present, lp = _present(flags, problem), _saved_lp(out) if problem.mode.resume else None
    start = Start(present.duties, flags.keep_price, lp, blocking=present.blocking)
    validate(problem)
    return problem, options, start


def week_request(
    source: ProblemFlags, monday: datetime, search: SearchFlags
) -> tuple[dict[str, Problem], Options]:
    """The days to solve and how, with what was assumed in reading them told to the user."""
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
    limits, costs = source.limit or (), notation.pairs(source.cost or ())
    days = weeks.load_days(
        source.problem, monday, source.agreement, settings=source.settings, limits=limits, costs=costs
    )
    notes = (note for problem in days.values() for note in true_notes(problem, search.may_change_blocks))
    tell_notes(_one_of_each_kind(notes))
    for day in days:
        days[day], options, _ = search_request(replace(search, keep_price=0), days[day], None)
    return days, options


def _one_of_each_kind(notes: Iterable[str]) -> Iterable[str]:
    """Of notes that differ only in their figures, the first stands for all, unless they tell of a loss."""
    kinds: dict[str, str] = {}
    for note in notes:
        in_full = note.startswith((WARNING, "Left out"))
        kinds.setdefault(note if in_full else re.sub(r"\d+|s\b", "", note), note)
    return kinds.values()


def _mode(flags: SearchFlags, mode: RunMode) -> RunMode:
    if flags.start_mode is not None:
        mode = replace(mode, stop_at_lp=flags.start_mode in (1, 3), resume=flags.start_mode in (2, 3))
    if flags.start_mode == 4 and flags.penalties not in (None, "after-duties"):
        raise InputError(f"--start-mode 4 means --penalties after-duties, not {flags.penalties}")
    return replace(
        mode,
        penalties="after-duties" if flags.start_mode == 4 else flags.penalties or mode.penalties,
        target_duties=mode.target_duties if flags.target_duties is None else flags.target_duties,
    )


def _present(flags: SearchFlags, problem: Problem) -> Schedule:
    if not flags.present:
        if flags.lock or flags.keep_price:
            raise InputError("--lock and --keep-price are about the duties of --from SCHEDULE; give one")
        return Schedule(())
    stored = api.load_schedule(flags.present, problem)
    duties = duties_under(problem.agreement, stored)
    locks = set(notation.duty_names(flags.lock or ()))
    if unknown := sorted(locks - {duty.name for duty in duties}):
        raise InputError(f"--lock: {flags.present} has no duty {', '.join(map(repr, unknown))}")
    return replace(
        stored, duties=tuple(replace(duty, locked=duty.locked or duty.name in locks) for duty in duties)
    )


def _saved_lp(out: Path | None) -> Relaxation:
    from impacs.formats.schedule.saved_lp import read_relaxation

    if not out or not (out / SAVED_LP).is_file():
        raise InputError(
            f"START 2 and 3 resume from the {SAVED_LP} in the folder of --out, and there is none; "
            "save one with --start-mode 1, or solve afresh with --start-mode 0"
        )
    return read_relaxation(out / SAVED_LP)
