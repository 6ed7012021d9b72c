"""Where work may go, against making each edit."""

from dataclasses import replace

import pytest

from impacs.agreement.rules import Rules
from impacs.agreement.terms import Limit
from impacs.editing.apply import edit_judged
from impacs.editing.check import check
from impacs.editing.edits import DropWork, ExchangeRemainders, ExchangeWork, Lock, MoveWork
from impacs.editing.targets import targets
from impacs.formats.schedule.schedule_json import ScheduleWriter, schedule_to_json
from tests.support import two_buses
from tests.support.two_buses import SCHEDULE, work


@pytest.mark.parametrize("price", [None, 100])
def test_targets_foretell_the_edits(tmp_path, price):
    """Every move and exchange of a spell or an hour is offered if and only if it is accepted, at its cost."""
    problem = two_buses.problem(tmp_path)
    limit = Limit(types=("split",), at_most=1, price=price)
    problem = replace(problem, agreement=problem.agreement.model_copy(update={"limit": (limit,)}))
    rules, writer, seen = Rules(problem.buses, problem.agreement), ScheduleWriter(), set()
    edits = [Lock(("4",)), DropWork("5", work("B20-22"))]
    schedule = edit_judged(rules, check(problem, SCHEDULE).schedule, edits, False).schedule
    free = [duty for duty in schedule.duties if not duty.locked]
    cases = [(duty.name, spell) for duty in free for spell in duty.spells]
    cases += [(name, replace(spell, start=spell.end - 60)) for name, spell in cases]
    for holder, spell in [*cases, ("", *work("B20-22"))]:
        found = targets(rules, schedule, (spell,))
        assert found.move.pop("4") == "locked" and holder not in found.move
        for name, foretold in found.move.items():
            edited = edit_judged(rules, schedule, [MoveWork((spell,), name)], override=True)
            assert writer.text(edited.schedule) == schedule_to_json(edited.schedule)
            assert isinstance(foretold, str) == (edited.breaches != found.left)
            assert isinstance(foretold, str) or foretold == pytest.approx(edited.objective_change)
            seen.add(foretold if isinstance(foretold, str) else "move")
        accepted = {}
        for duty in (duty for duty in free if holder not in ("", duty.name)):
            at_once = [each for each in duty.spells if each.start < spell.end and spell.start < each.end]
            tried = [ExchangeWork(rules.pieces.spell(*rules.pieces.locate(spell)), each) for each in at_once]
            if min(each.spells[0].start for each in free if each.name in (holder, duty.name)) < spell.start:
                tried += [ExchangeRemainders(holder, duty.name, spell.start)] * (
                    duty.spells[-1].end > spell.start
                )
            outcomes = ((edit, edit_judged(rules, schedule, [edit], False)) for edit in tried)
            accepted |= {edit: each.objective_change for edit, each in outcomes if each.accepted}
        assert {edit: change for _, edit, change in found.exchanges} == pytest.approx(accepted)
        seen |= {type(edit) for edit in accepted}
    assert seen >= {"move", "busy", "rule", ExchangeWork, ExchangeRemainders}
