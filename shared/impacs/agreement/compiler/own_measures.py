"""Defines the measures that an agreement makes for itself."""

from functools import partial
from math import inf

from impacs.agreement.compiler.draft import Draft
from impacs.agreement.measures import Measure, Trait
from impacs.agreement.rulebook import Action, Gauge, PauseFilter, Quantity, Reading, Side, Source, Step, of
from impacs.agreement.terms import Agreement, BreakPattern, Formula, Span, Tally, Term
from impacs.agreement.terms.own_measures import PAUSE_MEASURES

_SOURCES = {"anywhere": Source.GAP | Source.LAYOVER, "between-spells": Source.GAP, "layover": Source.LAYOVER}


def define_measures(draft: Draft, agreement: Agreement) -> None:
    """Give the draft the agreement's kinds of pause, and the names of its measures."""
    kinds: dict[str, int] = {}
    for kind in agreement.pause:
        kinds[kind.name] = draft.pause(
            PauseFilter(
                _SOURCES[kind.where],
                max(kind.min_length, 1),
                kind.max_length,
                earliest=kind.earliest_after_sign_on,
                latest=kind.latest_after_sign_on,
                periods=kind.periods,
                points=kind.points,
                other_than=tuple(kinds[name] for name in kind.other_than),
                name=kind.name,
            )
        )
        for suffix in PAUSE_MEASURES:
            name, reading = f"{kind.name}_{suffix}", Reading[suffix.upper()]
            draft.define(name, partial(draft.gauge, name, Gauge(reading, (kinds[kind.name],))))
    for tally in agreement.tally:
        draft.define(tally.name, partial(_tally, draft, tally, kinds))
    for span in agreement.span:
        draft.define(span.name, partial(_span, draft, span, kinds))
    for formula in agreement.measure:
        # Its terms are looked up now, as a formula may take the name of a built-in measure that it reads.
        added = [quantity_of(draft, term, Side.WHOLE) for term in formula.add]
        subtracted = [quantity_of(draft, term, Side.WHOLE) for term in formula.subtract]
        draft.define(formula.name, partial(int, _formula(draft, formula, added, subtracted)))


def quantity_of(draft: Draft, term: Term, plain: Side = Side.ABOVE) -> Quantity:
    """A term, compiled. One with no threshold takes the `plain` side of 0, so that pay is never negative."""
    cap = inf if term.cap is None else term.cap
    if not term.of:
        return Quantity(min(term.amount, cap))
    thresholds = {Side.ABOVE: term.above, Side.BELOW: term.below, Side.AROUND: term.around}
    side, threshold = next(((side, at) for side, at in thresholds.items() if at is not None), (plain, 0))
    return Quantity(term.amount, term.rate, draft.named(term.of), side, threshold, term.squared, cap)


def _tally(draft: Draft, tally: Tally, kinds: dict[str, int]) -> int:
    if tally.count != "time":
        return draft.tally(tally.name, tally)
    time: int = Measure.SPREADOVER
    if tally.periods:
        time = draft.gauge(tally.name, Gauge(Reading.TIME_ON_DUTY, periods=tally.periods))
    if not tally.less:
        return time
    left_out = tuple(kinds[name] for name in tally.less)
    pauses = draft.gauge(tally.name, Gauge(Reading.MINUTES, left_out, tally.periods))
    measure = draft.new(tally.name, Trait.NEVER_FALLS)
    draft.derivations += [
        Step("", Action.SET, measure, of(time)),
        Step("", Action.SUBTRACT, measure, of(pauses)),
    ]
    return measure


def _span(draft: Draft, span: Span, kinds: dict[str, int]) -> int:
    serving = tuple(kinds[name] for name in span.pauses) or (draft.pause(PauseFilter(_SOURCES["anywhere"])),)
    reading = Reading.TIME_SPAN if span.count == "time" else Reading.DRIVING_SPAN
    return draft.gauge(span.name, Gauge(reading, serving, breaks=span.breaks or (BreakPattern(parts=(1,)),)))


def _formula(draft: Draft, formula: Formula, added: list[Quantity], subtracted: list[Quantity]) -> int:
    read = [draft.measures[each.measure].traits for each in (*added, *subtracted) if each.rate]
    is_number = all(Trait.NUMBER in traits for traits in read)
    measure = draft.new(formula.name, Trait.SIGNED | Trait.NUMBER if is_number else Trait.SIGNED)
    draft.derivations.append(Step("", Action.SET, measure, added[0]))
    draft.derivations += [Step("", Action.ADD, measure, each) for each in added[1:]]
    draft.derivations += [Step("", Action.SUBTRACT, measure, each) for each in subtracted]
    return measure
