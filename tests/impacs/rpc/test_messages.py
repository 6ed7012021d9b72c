"""The model and the protobuf contract say the same things."""

import dataclasses
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest
from pydantic import BaseModel

from impacs.agreement.terms import Agreement, Charge, Clause, Condition, Costs, DutyType, Limit, Tally
from impacs.covering.heuristics.parts import Part
from impacs.editing.check import Verdict
from impacs.editing.compare import Figures
from impacs.editing.edits import Edit, Edited
from impacs.editing.suggest import Partial, Suggestion
from impacs.errors import InputError
from impacs.inner.v2 import parts_pb2, pricing_pb2
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties
from impacs.model.outline import Inspection, Outline
from impacs.model.pricing import Effort, Priced, Prices
from impacs.problem import Options, Problem, Result, RunMode, Start
from impacs.rpc.messages import from_message, model_fields, to_message
from impacs.v1 import agreement_pb2, planning_pb2, problem_pb2


def records_in(hint):
    if isinstance(hint, type) and (dataclasses.is_dataclass(hint) or issubclass(hint, BaseModel)):
        return [hint]
    return [record for each in get_args(hint) for record in records_in(each)]


def mismatches(kind, descriptor):
    for field in model_fields(kind):
        where, wire = f"{descriptor.name}.{field.name}", descriptor.fields_by_name.get(field.name)
        if wire is None:
            yield f"{where} is missing: add it to the .proto file, and run proto/generate.sh"
            continue
        has_default = field.default is not dataclasses.MISSING and bool(field.default)
        if (field.nullable or has_default) and not (wire.has_presence or wire.enum_type):
            yield f"{where} must be optional, to tell unset from zero"
        if field.nullable and has_default:
            yield f"{where} cannot tell None from its default"
        for record in records_in(field.hint):
            inner = wire.message_type
            if "kind" in inner.oneofs_by_name:
                inner = {each.message_type.name: each.message_type for each in inner.fields}[record.__name__]
            is_map = inner.GetOptions().map_entry
            yield from mismatches(record, inner.fields_by_name["value"].message_type if is_map else inner)
    for name in set(descriptor.fields_by_name) - {field.name for field in model_fields(kind)}:
        if name != "format_version":
            yield f"{descriptor.name}.{name} is not in the model"


EDITING = [Edited, Verdict, Partial, Suggestion, Figures, Outline, Inspection, *get_args(Edit)]


@pytest.mark.parametrize("kind", [Problem, Options, Start, Result, Prices, Priced, Part, *EDITING])
def test_every_model_field_has_a_proto_field(kind):
    """Nothing in the model is lost on the wire, and nothing on the wire is ignored."""
    file = (parts_pb2 if kind in (Prices, Priced, Part) else planning_pb2).DESCRIPTOR
    descriptor = file.pool.FindMessageTypeByName(f"{file.package}.{kind.__name__}")
    assert list(mismatches(kind, descriptor)) == []


def test_a_problem_survives_the_round_trip():
    """Matrices, maps, enums, None and zeros that differ from the default all come back as they went."""
    square = ((1, 2), (3, 0))
    buses = BusSchedule(
        "Café",
        (ReliefPoint("G", "Garage"), ReliefPoint("A", "Arch")),
        (Board("1", (Relief(0, 0, 0), Relief(1500, 1505, 1, "7"))),),
        Allowances(square, square, square, (5, 0), (0, 5)),
    )
    agreement = Agreement(
        type=(DutyType(name="tripper", min_spells=1, min_mealbreaks=0, max_cost=0),),
        tally=(Tally(name="peak", count="changeovers", spell="last"),),
        clause=(Clause(name="c", when={"peak": Condition(above=0)}, pay=Charge()),),
        limit=(Limit(of="three_spell_duties", at_most=0),),
        costs=Costs(duty=0, allow_over_cover=False),
    )
    problem = Problem(buses, agreement, mode=RunMode(penalties="after-duties"))
    sent = to_message(problem, problem_pb2.Problem).SerializeToString()
    assert from_message(problem_pb2.Problem.FromString(sent), Problem) == problem


def test_unset_fields_take_the_defaults():
    """A client in another language need set only what it cares about."""
    assert from_message(problem_pb2.Options(), Options) == Options()
    message = agreement_pb2.Agreement(type=[{"name": "day"}])
    assert from_message(message, Agreement) == Agreement(type=(DutyType(name="day"),))


def test_arrays_keep_their_types_and_shapes():
    """Packed duties and prices come back writable, as kernels need, even when empty."""
    for duties in (Duties.of(), Duties.of([([(0, 2), (5, 7)], 1, 400.5, 3), ([(2, 3)], 0, 60, 0)])):
        back = from_message(to_message(duties, pricing_pb2.Duties), Duties)
        assert back.spells.dtype == np.int32 and back.spells.flags.writeable
        assert np.array_equal(back.spells, duties.spells) and np.array_equal(back.paid, duties.paid)
    prices = Prices(np.ones(3), np.full(3, 7, np.int8), np.zeros(1), pay_weight=0, effort=Effort.EVERY)
    back = from_message(to_message(prices, pricing_pb2.Prices), Prices)
    assert (back.allowed.dtype, back.pay_weight, back.effort) == (np.int8, 0, Effort.EVERY)


def test_faults_name_their_fields():
    """Every bad field of a message is reported together, by its path."""
    message = problem_pb2.Problem(agreement={"type": [{"name": "a"}, {"name": "b", "max_spells": 9}]})
    with pytest.raises(InputError) as caught:
        from_message(message, Problem, "problem")
    sources = [fault.source for fault in caught.value.faults]
    assert sources == ["problem.buses", "problem.agreement.type[1].max_spells"]


def test_files_do_not_need_grpc():
    """Writing schedule.json does not pay for importing gRPC."""
    code = "import sys, impacs.formats.schedule.schedule_json; sys.exit('grpc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
