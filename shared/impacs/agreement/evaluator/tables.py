"""Turns a rulebook into the arrays that the evaluator reads, so that a new agreement compiles nothing."""

from collections.abc import Sequence

import numpy as np

from impacs.agreement.evaluator.judging import KIND, RANGE, STEP
from impacs.agreement.evaluator.measuring import MARK, TALLY, Tables
from impacs.agreement.evaluator.pause_kernel import LOGGED, PauseTables
from impacs.agreement.evaluator.tallies import during, weights_of
from impacs.agreement.measures import Measure
from impacs.agreement.rulebook import Membership, Range, Rulebook, Step
from impacs.agreement.terms import Agreement, SpellRules
from impacs.arrays import Records
from impacs.model.pieces import Pieces


def build_tables(agreement: Agreement, book: Rulebook, pieces: Pieces, pauses: PauseTables) -> Tables:
    """The arrays for one agreement on one bus schedule."""
    spells = [("any" if isinstance(each, Membership) else each.spell) for each in book.tallies.values()]
    tallies = zip(book.tallies, map(("any", "first", "last").index, spells), strict=True)
    weights = [weights_of(tally, pieces) for tally in book.tallies.values()]
    steps, ranges = pack_steps([step for kind in book.types for step in kind.steps])
    read = (each for kind in book.types for step in kind.steps for each in (step.target, *step.reads()))
    reads_driving = Measure.DRIVING in read
    return Tables(
        _signed_on(agreement, pieces),
        pieces.gaps,
        _marks(agreement.spells, pieces),
        np.array(list(tallies), TALLY),
        np.array(weights, float).reshape(len(weights), len(pieces), 2),
        pauses if book.pauses or book.gauges or reads_driving else None,
        np.zeros((0, LOGGED), np.int64),
        _kinds(agreement, book),
        steps,
        ranges,
        agreement.spells.max_joinup,
        bool(agreement.type) and agreement.spells.mealbreaks,
    )


def pack_steps(steps: Sequence[Step]) -> tuple[Records, Records]:
    """Steps, and the ranges of their conditions."""
    packed = np.zeros(len(steps), STEP)
    ranges: list[Range] = []
    for row, step in zip(packed, steps, strict=True):
        for name in ("action", "target", "low", "high", "needed"):
            row[name] = getattr(step, name)
        for name, value in step.quantity._asdict().items():
            row[name] = value
        row["first_range"], row["end_range"] = len(ranges), len(ranges) + len(step.when)
        ranges += step.when
    return packed, np.array([tuple(each) for each in ranges], RANGE)


def _kinds(agreement: Agreement, book: Rulebook) -> Records:
    kinds = np.zeros(len(book.types), KIND)
    kinds["end_step"] = np.cumsum([len(kind.steps) for kind in book.types])
    kinds["first_step"][1:] = kinds["end_step"][:-1]
    kinds["min_paid_day"] = [kind.min_paid_day for kind in agreement.type] or 0
    kinds["pay_weight"] = [kind.pay_weight for kind in book.types]
    kinds["extra_cost"] = [kind.extra_cost for kind in book.types]
    return kinds


def _signed_on(agreement: Agreement, pieces: Pieces) -> Records:
    """The pieces, with the allowances for signing on and off that [driving] gives in place of theirs."""
    table = pieces.table.copy()
    for name in ("sign_on", "sign_off"):
        if (minutes := getattr(agreement.driving, name, None)) is not None:
            table[name] = minutes
    return table


def _marks(rules: SpellRules, pieces: Pieces) -> Records:
    table, marks = pieces.table, np.zeros(len(pieces), MARK)
    marks["no_start"] = during(table["start"], rules.no_changeovers) & ~table["opens"]
    marks["no_end"] = during(table["end"], rules.no_changeovers) & ~table["closes"]
    marks["no_joinup"] = during(table["end"], rules.no_joinups)
    marks["min_spell"], marks["min_end_spell"] = rules.min_spell, rules.min_end_spell
    return marks
