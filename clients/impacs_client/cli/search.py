"""Turns the flags of a command into the problem, options and start of a search, and runs it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.editing.check import duties_under
from impacs.editing.compare import minutes_left
from impacs.errors import InfeasibleError, InputError
from impacs.model.clock import hours_and_minutes
from impacs.model.guidance import ReliefWindow
from impacs.model.schedule import Schedule
from impacs.problem import Options, Problem, Relaxation, RunMode, Start
from impacs.text.findings import WARNING
from impacs.timetable.reblocking import for_schedule
from impacs.validate import validate
from impacs_client import api, notation, weeks
from impacs_client.cli.console import tell, tell_notes
from impacs_client.cli.flags import SAVED_LP, GuideFlags, ProblemFlags, SearchFlags
from impacs_client.cli.progress import Watcher
from impacs_client.cli.reading import true_notes

if TYPE_CHECKING:
    from impacs_client.remote import Client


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


def run_search(
    watcher: Watcher, problem: Problem, options: Options, start: Start, server: "Client | None"
) -> Schedule | Relaxation:
    """The best schedule, or the LP if the run stops there."""
    result = watcher.run(
        lambda: api.solve(problem, **vars(options), start=start, monitor=watcher, server=server)
    )
    if result.schedule:
        return result.schedule
    if not (lp := result.relaxation):
        raise InfeasibleError("the search was stopped before it had found anything")
    cut_short = watcher.cancelled() or result.progress.seconds >= 0.9 * options.time_limit
    if cut_short and (lp.lower_bound or 0) < 0.999 * lp.objective:
        tell("warning: the LP was cut short, so its figures may be too high; allow a longer --time-limit")
    if (left := minutes_left(for_schedule(problem, lp).buses, lp)) >= 0.5:
        tell(f"warning: the estimate leaves {hours_and_minutes(left)} of work uncovered")
    return lp


def search_afresh(
    watcher: Watcher, problem: Problem, options: Options, server: "Client | None", quick: bool
) -> Schedule | Relaxation:
    """Search from scratch, whatever START mode the problem has."""
    problem = replace(problem, mode=replace(problem.mode, stop_at_lp=quick, resume=False))
    return run_search(watcher, problem, options, Start(), server)
