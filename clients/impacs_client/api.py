"""The functions of the Python API. Each works in this process, or through the coordinator at `server`."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pydantic import TypeAdapter, ValidationError

from impacs.agreement.terms import Agreement
from impacs.editing.check import Verdict
from impacs.editing.compare import Figures
from impacs.editing.edits import Edit, Edited
from impacs.editing.suggest import Partial, Suggestion
from impacs.errors import Fault, InfeasibleError, InputError
from impacs.formats import load as files
from impacs.formats.agreement.unmatched import unknown_garage
from impacs.model.outline import Inspection, Outline
from impacs.model.schedule import Schedule, Spell
from impacs.problem import Blocks, Branching, Method, Monitor, Options, Problem, Relaxation, Result, Start
from impacs.timetable import reblocking
from impacs.validate import validate
from impacs.validate_search import search_faults
from impacs_client import notation
from impacs_client.embedded import Embedded
from impacs_client.out_folder import clear_stale, write_documents

if TYPE_CHECKING:
    from impacs_client.remote import Client
    from impacs_client.remote.planning import Remote

T = TypeVar("T")

ProblemSource = Problem | str | Path
AgreementSource = Agreement | Mapping[str, object] | str | Path
ScheduleSource = Schedule | Result | str | Path


def load(
    problem: ProblemSource,
    agreement: AgreementSource | None = None,
    *,
    date: datetime.date | str | None = None,
    settings: str | Path | None = None,
    limits: Iterable[str] = (),
    costs: Mapping[str, object] | None = None,
) -> Problem:
    """Read a problem of any kind, or check one that was built in Python.

    `agreement` replaces its own, `limits` such as "splits<=3" are added, and `costs` changes the weights.
    """
    if not isinstance(problem, Problem):
        problem = read(problem, agreement, date, settings)
    elif date or settings:
        raise InputError("a date and settings are for reading a file, and this problem is already read")
    elif agreement is not None:
        problem = replace(problem, agreement=load_agreement(agreement))
    if limits or costs:
        terms = problem.agreement
        added = tuple(notation.limit(text, terms) for text in several(limits))
        for garage in filter(None, (limit.garage for limit in added)):
            if cause := unknown_garage(problem.buses, garage):
                raise InputError([Fault(cause, "a limit")])
        changes = {"limit": terms.limit + added, "costs": notation.costs(terms.costs, costs or {})}
        problem = replace(problem, agreement=terms.model_copy(update=changes))
    validate(problem)
    return problem


def read(
    path: str | Path,
    agreement: AgreementSource | None,
    date: datetime.date | str | None = None,
    settings: str | Path | None = None,
    schedule: ScheduleSource | None = None,
) -> Problem:
    """The problem in a file. With no date, that of a timetable is for the day of the `schedule`."""
    if isinstance(agreement, Mapping):
        agreement = notation.agreement(agreement)
    if isinstance(schedule, Result):
        schedule = schedule.schedule
    stored = Path(schedule) if isinstance(schedule, str) else schedule
    return files.read_problem(path, agreement, date_of(date), Path(settings) if settings else None, stored)


def load_agreement(agreement: AgreementSource) -> Agreement:
    """The agreement of a preset's name, a TOML file, a duties.dat, or a mapping with the keys of the TOML."""
    return (
        notation.agreement(agreement) if isinstance(agreement, Mapping) else files.load_agreement(agreement)
    )


def for_schedule(problem: ProblemSource, schedule: ScheduleSource) -> Problem:
    """The problem with the running boards that a schedule was cut from, if it has blocks of its own."""
    return reblocking.for_schedule(*_load_both(problem, None, schedule))


def load_schedule(schedule: ScheduleSource, problem: Problem | None = None) -> Schedule:
    """Read a schedule.json or a table of duties, as it is stated. `check` judges it.

    Given the `problem`, another system's run cut is fitted to its boards and relief opportunities.
    """
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            raise InputError("this run stopped at the LP, so it has no schedule")
        return schedule.schedule
    return schedule if isinstance(schedule, Schedule) else files.read_schedule(schedule, problem)


def solve(
    problem: ProblemSource,
    agreement: AgreementSource | None = None,
    *,
    time_limit: float = 60,
    seed: int = 0,
    method: Method = "full",
    branching: Branching = "relief",
    threads: int = 0,
    start: Start | None = None,
    monitor: Monitor | None = None,
    server: "str | Client | None" = None,
    blocks: Blocks = "keep",
) -> Result:
    """Search for the best schedule for up to `time_limit` seconds, on `threads` threads or on every core.

    Work that cannot be covered is listed in the schedule. Limits that cannot be met raise InfeasibleError.
    `blocks` says how a timetable's trips are put on buses: "keep", "cheapest" or "together".
    """
    options, start = Options(time_limit, seed, method, branching, threads, blocks), start or Start()
    if not isinstance(start, Start) or isinstance(start.present, Schedule):
        raise TypeError(
            "to start from a schedule, pass start=Start(schedule.duties, blocking=schedule.blocking)"
        )
    if faults := [Fault(fault.cause) for fault in search_faults(options, start)]:
        raise InputError(faults)
    with engine_of(server) as engine:
        return engine.solve(load(problem, agreement), options, start, monitor)


def estimate(
    problem: ProblemSource,
    agreement: AgreementSource | None = None,
    *,
    time_limit: float = 60,
    method: Method = "full",
    threads: int = 0,
    monitor: Monitor | None = None,
    server: "str | Client | None" = None,
    blocks: Blocks = "keep",
) -> Relaxation:
    """The optimum of the LP: a quick estimate of the duties and their pay, with a lower bound."""
    problem = load(problem, agreement)
    problem = replace(problem, mode=replace(problem.mode, stop_at_lp=True, resume=False))
    result = solve(
        problem,
        time_limit=time_limit,
        method=method,
        threads=threads,
        monitor=monitor,
        server=server,
        blocks=blocks,
    )
    if result.relaxation:
        return result.relaxation
    raise InfeasibleError("the LP was not solved within the time limit")


def check(
    problem: ProblemSource,
    schedule: ScheduleSource,
    agreement: AgreementSource | None = None,
    *,
    server: "str | Client | None" = None,
) -> Verdict:
    """Judge and cost a schedule afresh, trusting nothing but its types and spells."""
    with engine_of(server) as engine:
        return engine.check(*_load_both(problem, agreement, schedule))


def edit(
    problem: ProblemSource,
    schedule: ScheduleSource,
    *edits: Edit,
    agreement: AgreementSource | None = None,
    override: bool = False,
    server: "str | Client | None" = None,
) -> Edited:
    """Make edits as one step. If they break a rule they are refused, or with `override` flagged."""
    edits = tuple(map(_well_formed, edits))
    with engine_of(server) as engine:
        return engine.edit(*_load_both(problem, agreement, schedule), edits, override)


def suggest(
    problem: ProblemSource,
    schedule: ScheduleSource,
    work: Iterable[Spell | str] = (),
    *,
    agreement: AgreementSource | None = None,
    duty: str = "",
    most: int = 5,
    take: bool = True,
    server: "str | Client | None" = None,
) -> tuple[Suggestion, ...]:
    """The best ways to complete some `work`, such as ["232@5:00-8:36"], or the schedule's `duty`.

    Up to `most` use uncovered work alone. With `take`, as many again take work from other duties.
    """
    spells = tuple(notation.work(each) if isinstance(each, str) else each for each in several(work))
    with engine_of(server) as engine:
        return engine.suggest(
            *_load_both(problem, agreement, schedule), Partial(spells, str(duty), most, take)
        )


def compare(
    outcomes: Mapping[str, Schedule | Result | Relaxation], *, server: "str | Client | None" = None
) -> tuple[Figures, ...]:
    """The figures of each schedule or estimate, by name. Pass a stored schedule through `check` first."""
    if not all(map(is_judged, outcomes.values())):
        raise InputError("a stored schedule is judged before it is compared: pass check(...).schedule")
    named = [
        (name, each if isinstance(each, Relaxation) else load_schedule(each))
        for name, each in outcomes.items()
    ]
    with engine_of(server) as engine:
        return engine.compare(named)


def inspect(
    problem: ProblemSource,
    spells: Iterable[str] = (),
    *,
    agreement: AgreementSource | None = None,
    last_spell: str = "",
    type: str = "",
    spell_count: int = 0,
    skip: int = 0,
    most: int = 10,
    server: "str | Client | None" = None,
) -> Inspection:
    """The duties of the classic method that begin with `spells`, and why a complete one is missing.

    A spell is BOARD@FROM-TO with any part left out, such as "232", "232@5:00" or "@-8:36".
    """
    first, last = tuple(map(notation.spell_outline, several(spells))), notation.spell_outline(last_spell)
    with engine_of(server) as engine:
        return engine.inspect(load(problem, agreement), Outline(type, spell_count, first, last, skip, most))


def render(
    problem: ProblemSource,
    schedule: ScheduleSource,
    out: str | Path | None = None,
    *,
    agreement: AgreementSource | None = None,
    layout: str = "standard",
    order: str = "sign-on",
    names: Iterable[str] | None = None,
    server: "str | Client | None" = None,
) -> dict[str, bytes]:
    """A schedule's documents by file name, also written into `out`. The schedule is judged first."""
    problem, stated = _load_both(problem, agreement, schedule)
    judged = check(problem, stated, server=server).schedule
    if isinstance(schedule, Schedule) and schedule.name:
        judged = replace(judged, name=schedule.name)
    documents = render_judged(problem, judged, layout, order, names, server)
    if out is not None:
        if names is None:
            clear_stale(Path(out), documents)
        write_documents(Path(out), documents)
    return documents


def render_judged(
    problem: Problem,
    schedule: Schedule,
    layout: str,
    order: str,
    names: Iterable[str] | None = None,
    server: "str | Client | None" = None,
) -> dict[str, bytes]:
    """`render`, for the commands: they have just had the schedule judged."""
    with engine_of(server) as engine:
        return engine.render(problem, schedule, layout, order, None if names is None else several(names))


def _load_both(
    problem: ProblemSource, agreement: AgreementSource | None, schedule: ScheduleSource
) -> tuple[Problem, Schedule]:
    loaded = (
        load(problem, agreement)
        if isinstance(problem, Problem)
        else read(problem, agreement, schedule=schedule)
    )
    return loaded, load_schedule(schedule, loaded)


def _well_formed(edit: Edit) -> Edit:
    """Names that are numbers, such as those of duties and boards, are easily passed as numbers."""
    if not isinstance(edit, Edit):
        raise TypeError(f"each edit is an argument of its own, such as DropWork('3'), not {edit!r}")
    try:
        checked: Edit = TypeAdapter(type(edit)).validate_python(asdict(edit))
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, (type(edit).__name__, *first["loc"])))
        raise TypeError(f"{field} cannot be {first['input']!r}: {first['msg']}") from None
    return checked


def is_judged(outcome: object) -> bool:
    """Whether it states what it costs."""
    if isinstance(outcome, Schedule):  # as read from a table of duties, it has no pay and no faults
        return bool(outcome.objective or not outcome.duties)
    return isinstance(outcome, Result | Relaxation)


def several(given: Iterable[T] | str) -> list[T | str]:
    """One text stands for a list of one, and is never taken letter by letter."""
    return [given] if isinstance(given, str) else list(given)


def date_of(date: datetime.date | str | None) -> datetime.date | None:
    """A date, however it was given."""
    if isinstance(date, str):
        try:
            return datetime.date.fromisoformat(date)
        except ValueError:
            raise InputError(f"the date {date!r} is not in the form YYYY-MM-DD") from None
    return date.date() if isinstance(date, datetime.datetime) else date


@contextmanager
def engine_of(server: "str | Client | None") -> "Iterator[Embedded | Remote]":
    """What does the work: this process, or the coordinator at `server`."""
    if server is None:
        yield Embedded()
        return
    from impacs_client.remote import Client
    from impacs_client.remote.planning import Remote

    with Client(server) if isinstance(server, str) else nullcontext(server) as client:
        yield Remote(client)
