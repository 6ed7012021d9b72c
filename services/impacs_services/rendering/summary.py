"""The figures by which a schedule is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor

from impacs.model.clock import hours_and_minutes as hm
from impacs.model.garages import garage_name, working_garages
from impacs.model.schedule import Duty, Schedule
from impacs.wording import counted
from impacs_services.rendering.blocks import blocks_in_words
from impacs_services.rendering.day import Day
from impacs_services.rendering.notices import notices
from impacs_services.rendering.text import figure, heading, page, table
from impacs_services.rendering.travel_lists import cars_in_words

TOTALS = ("Type", ">Duties", ">Platform", ">Paid", ">Average paid", ">Average spreadover", ">Paid/platform")
GARAGE_TOTALS = ("Garage", *TOTALS[1:])


@dataclass(frozen=True)
class Totals:
    """The minutes of some duties, added up."""

    name: str
    duties: int
    platform: int
    paid: float
    spreadover: int

    @property
    def ratio(self) -> str:
        """The minutes paid for each minute on a bus."""
        return f"{self.paid / self.platform:.3f}" if self.platform else "-"

    def cells(self) -> list[str]:
        """The figures as text, under the titles of `TOTALS`."""
        averages = [hm(total / max(self.duties, 1)) for total in (self.paid, self.spreadover)]
        return [self.name, f"{self.duties:,}", hm(self.platform), hm(self.paid), *averages, self.ratio]


def totals(day: Day) -> list[Totals]:
    """A line for each type in use, in the agreement's order, and last a line for them all."""
    by_type: dict[str, list[Duty]] = {name: [] for name in day.problem.agreement.type_names}
    for duty in day.schedule.duties:
        by_type.setdefault(duty.type, []).append(duty)
    lines = [_add_up(name, duties) for name, duties in by_type.items() if duties]
    return [*lines, _add_up("All", day.schedule.duties)]


def garage_totals(day: Day) -> list[Totals]:
    """A line for each garage, if the duties are of several."""
    names = [garage_name(day.buses, garage) for garage in working_garages(day.buses)]
    duties = day.schedule.duties
    return [_add_up(name, [d for d in duties if d.garage == name]) for name in names if len(names) > 1]


def _add_up(name: str, duties: Sequence[Duty]) -> Totals:
    return Totals(
        name,
        len(duties),
        sum(duty.platform_minutes for duty in duties),
        sum(duty.paid_minutes for duty in duties),
        sum(duty.sign_off - duty.sign_on for duty in duties),
    )


def verdict(schedule: Schedule) -> str:
    """Whether the schedule can be worked as it stands."""
    if schedule.legal:
        return "All the work is covered, and every duty is legal."
    left = sum(each.spell.end - each.spell.start for each in schedule.uncovered)
    illegal = sum(bool(duty.breaches) and not duty.overridden for duty in schedule.duties)
    overridden = sum(bool(duty.breaches) and duty.overridden for duty in schedule.duties)
    missed = len(schedule.breaches)
    said = [
        f"{hm(left)} of work is uncovered." if schedule.uncovered else "All the work is covered.",
        illegal and f"{counted(illegal, 'duty breaks', 'duties break')} a rule.",
        overridden and f"{counted(overridden, 'duty overrides', 'duties override')} a rule on purpose.",
        missed and f"{counted(missed, 'limit is', 'limits are')} not met.",
    ]
    return " ".join(words for words in said if words)


def gap_percent(schedule: Schedule) -> str | None:
    """The gap, rounded up so that it stays true. A schedule that is not legal has none to speak of."""
    if schedule.gap is None or not schedule.lower_bound or not schedule.legal:
        return None
    return f"{max(ceil(schedule.gap * 1e4 - 1e-4), 0) / 100:g}%"


def bound_in_words(schedule: Schedule) -> str:
    """How far the schedule can be from the best."""
    objective = f"The objective, which weighs duties, pay and penalties, is {figure(schedule.objective)}"
    if not schedule.lower_bound:
        return f"{objective}. No lower bound was proved, so a better schedule may exist."
    gap, bound = gap_percent(schedule), figure(floor(schedule.lower_bound * 100 + 1e-6) / 100)
    keeping = " with the same locked duties" if any(duty.locked for duty in schedule.duties) else ""
    keeping = " on these blocks" * bool(schedule.blocking and schedule.blocking.blocks) + keeping
    if gap == "0%":
        return f"{objective}. This is proved optimal: no legal schedule{keeping} does better."
    if gap and schedule.objective - schedule.lower_bound < 1:
        return f"{objective}. This is proved optimal to within a minute{keeping and ',' + keeping}."
    proof = f"{objective}. No legal schedule that covers the work{keeping} can go below {bound}"
    return f"{proof}, so a better one could save at most {gap}." if gap else f"{proof}."


def findings(day: Day) -> dict[str, str]:
    """What there is to say of the "bound", the "buses" and the relief "cars"."""
    shared = "The objective and its bound are those of all the garages together, and are in their summary."
    bound = shared if day.whole else bound_in_words(day.schedule)
    said = {"bound": bound, "buses": blocks_in_words(day), "cars": cars_in_words(day)}
    return {subject: words for subject, words in said.items() if words}


def scope(day: Day) -> str:
    """The work, and the agreement under which it is cut."""
    buses, agreement = day.buses, day.schedule.agreement or day.problem.agreement.name
    work = f"{counted(len(buses.boards), 'running board')}, {counted(len(buses.points), 'relief point')}"
    return f"{work}; agreement: {agreement}" if agreement else work


def summary_text(day: Day) -> str:
    """The summary, with every notice."""
    lines = [*heading(day.title), scope(day), "", *table(TOTALS, [line.cells() for line in totals(day)]), ""]
    if garages := garage_totals(day):
        lines += [*table(GARAGE_TOTALS, [line.cells() for line in garages]), ""]
    soft_limits = sum(item.minutes for item in day.schedule.penalties)
    if penalty := sum(duty.penalty for duty in day.schedule.duties) + soft_limits:
        lines.append(f"Penalties add up to {figure(penalty)}.")
    lines += [verdict(day.schedule), *findings(day).values()]
    for group in notices(day):
        lines += ["", f"{group.title}:"]
        lines += [
            f"  Duty {entry.duty.name}: {text}" if entry else f"  {text}" for entry, text in group.lines
        ]
    return page(lines)
