"""Compiles the parameters of a [[type]] and of [spells] to checks."""

from dataclasses import replace
from functools import partial
from math import inf

from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import HAIR, Action, Explain, Range, Step
from impacs.agreement.terms import DutyType, SpellRules
from impacs.arrays import Floats
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.travel import NO_WAY


def type_checks(t: DutyType, rules: SpellRules) -> list[Step]:
    """The ranges that a duty of this type must keep to; those most often broken come first."""
    three_spell_cost = t.min_cost if t.min_three_spell_cost is None else t.min_three_spell_cost
    no_way = NO_WAY - 1 if (t.max_spreadover or NO_WAY) >= NO_WAY else None
    is_only_meal = t.max_mealbreaks <= 1
    checks = [
        _check("start on bus", M.START, t.earliest_start or None, t.latest_start),
        _check("finish off bus", M.FINISH, t.earliest_finish or None, t.latest_finish),
        _check("starts a board", M.STARTS_BOARD, int(t.starts_board) or None, None),
        _check("ends a board", M.ENDS_BOARD, int(t.ends_board) or None, None),
        _check("number of mealbreaks", M.MEALBREAKS, t.min_mealbreaks, t.max_mealbreaks),
        _check("number of spells", M.SPELLS, t.min_spells, t.max_spells),
        _check("spreadover", M.SPREADOVER, t.min_spreadover or None, t.max_spreadover),
        _check("travel", M.SPREADOVER, None, no_way),
        _check("mealbreak", M.MEALBREAK, t.min_mealbreak or None, t.max_mealbreak, of_parts=is_only_meal),
        _check("second mealbreak", M.SECOND_MEALBREAK, None, t.max_second_mealbreak),
        _check("cost", M.COST, None, t.max_cost),
        _check("cost", M.COST, t.min_cost or None, None, Range(M.SPELLS, high=2)),
        _check("cost of a three-spell duty", M.COST, three_spell_cost or None, None, Range(M.SPELLS, low=3)),
        _check("platform time", M.PLATFORM, None, t.max_platform),
        _check("stretch", M.LONGEST_STRETCH, None, t.max_stretch),
        _check("first stretch", M.FIRST_STRETCH, t.min_first_stretch or None, None),
        _check("last stretch", M.LAST_STRETCH, t.min_last_stretch or None, None),
        _check("sign on", M.SIGN_ON, t.earliest_sign_on, None),
        _check("sign off", M.SIGN_OFF, None, t.latest_sign_off),
        _check("mealbreak start", M.MEALBREAK_START, t.earliest_mealbreak_start or None, None),
        _check("mealbreak start", M.LAST_MEALBREAK_START, None, t.latest_mealbreak_start),
        _check("mealbreak finish", M.MEALBREAK_FINISH, t.earliest_mealbreak_finish or None, None),
        _check("mealbreak finish", M.LAST_MEALBREAK_FINISH, None, t.latest_mealbreak_finish),
        _check("minimum mealbreak", M.MEALBREAK_SLACK, 0, None),
        _check("minimum joinup", M.JOINUP_SLACK, 0, None),
        _check("joinup", M.SHORTEST_JOINUP, rules.min_joinup or None, None),
    ]
    if rules.mealbreaks:
        checks += [_check("joinup", M.LONGEST_JOINUP, None, rules.max_joinup)]
        checks += [_check("number of spells in a stretch", M.SPELLS_IN_STRETCH, None, rules.max_in_stretch)]
    if t.paid_for:
        checks = [_widened(check) if check.target == M.COST else check for check in checks]
    return [check for check in checks if (check.low, check.high) != (-inf, inf)]


def spell_checks(rules: SpellRules) -> list[Step]:
    """The checks that hold for every type, with mealbreaks or without."""
    checks = [
        (rules.min_spell or rules.min_end_spell, _check("minimum spell", M.SPELL_SLACK, 0, None)),
        (rules.no_changeovers, _check("changeover in a banned period", M.BANNED_CHANGEOVERS, None, 0)),
        (rules.no_joinups, _check("joinup in a banned period", M.BANNED_JOINUPS, None, 0)),
    ]
    return [check for is_set, check in checks if is_set]


def _check(
    rule: str, measure: M, low: int | None, high: int | None, *when: Range, of_parts: bool = False
) -> Step:
    return Step(
        rule,
        Action.CHECK,
        measure,
        when=when,
        low=-inf if low is None else low,
        high=inf if high is None else high,
        holds_of_parts=of_parts,
        explain=_EXPLANATIONS.get(measure),
    )


def _widened(check: Step) -> Step:
    return replace(check, low=check.low - HAIR, high=check.high + HAIR)


def _too_short(what: str, no_way: str, excess: float, _: Floats) -> tuple[float, str]:
    return excess, no_way if no_way and excess > NO_WAY / 2 else f"{what} is {hm(excess)} too short"


def _says(sentence: str, excess: float, _: Floats) -> tuple[float, str]:
    return excess, sentence


_EXPLANATIONS: dict[M, Explain] = {
    M.MEALBREAK_SLACK: partial(
        _too_short, "a mealbreak", "no canteen is open and within reach for a mealbreak"
    ),
    M.JOINUP_SLACK: partial(
        _too_short, "a joinup", "there is no way to travel between the buses of a joinup"
    ),
    M.SPELL_SLACK: partial(_too_short, "a spell", ""),
    M.STARTS_BOARD: partial(_says, "this type of duty must start at the start of a board"),
    M.ENDS_BOARD: partial(_says, "this type of duty must finish at the end of a board"),
    M.BANNED_CHANGEOVERS: partial(_says, "crews change over in a banned period"),
    M.BANNED_JOINUPS: partial(_says, "a joinup starts in a banned period"),
}
