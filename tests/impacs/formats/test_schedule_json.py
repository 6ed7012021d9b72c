"""schedule.json and saved LPs."""

import json

import pytest
from google.protobuf import json_format

from impacs.errors import InputError
from impacs.formats.schedule.saved_lp import read_relaxation, relaxation_to_json
from impacs.formats.schedule.schedule_json import read_schedule_json, schedule_to_json
from impacs.model.schedule import Breach, Duty, Item, Period, Schedule, Spell, Uncovered
from impacs.problem import Relaxation
from impacs.v1 import schedule_pb2

DUTY = Duty(
    "early",
    (Spell("Ω1", 0, 216, "Garage", "Café", (Period(0, 30),)), Spell("2", 263, 459)),
    paid_minutes=450.5,
    pay=(Item("basic", 450.5),),
    breaches=(Breach("stretch", 4, "too long"),),
    locked=True,
)


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "file.json").write_text(text, encoding)
    return tmp_path / "file.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_schedule_is_read_as_written(tmp_path, encoding):
    """The file is protobuf JSON with a version, and leaves out a bound that was not proved."""
    schedule = Schedule((DUTY,), 2450.5, uncovered=(Uncovered(Spell("3", 1, 2), "why"),))
    text = schedule_to_json(schedule)
    assert read_schedule_json(saved(tmp_path, text, encoding)) == schedule
    assert json_format.Parse(text, schedule_pb2.Schedule()).format_version == 1
    assert "lower_bound" not in json.loads(text)


def test_a_bare_file_from_another_system_is_read(tmp_path):
    """Only spells are needed; a running number may be a number, and other keys are passed over."""
    text = '{"solver": "x", "duties": [{"paidMinutes": 9, "spells": [{"board": 232, "end": 516.0}]}]}'
    assert read_schedule_json(saved(tmp_path, text)).duties == (Duty("", (Spell("232", 0, 516),), "", 9),)


@pytest.mark.parametrize(
    ("text", "faults"),
    [
        ('{"duties":\n[}', [(2, "not JSON")]),
        ("[]", [(1, "JSON object")]),
        ("[" * 100_000, [(1, "too deep")]),
        ("{}", [(1, 'no "duties"')]),
        ('{\n"format_version": 2}', [(2, "newer IMPACS")]),
        ('{"duties": [],\n"duties": [],\n"objective": NaN}', [(2, "twice"), (3, "a number")]),
        (
            '{"duties": [\n{"spels": []},\n{"spells": [{"board": "1",\n"end": "5:00"}, 7]}]}',
            [(2, 'mean "spells"'), (4, "whole number"), (3, "an object")],
        ),
    ],
    ids=range(7),
)
def test_bad_files_name_the_line(tmp_path, text, faults):
    """Every fault is reported, with its line."""
    with pytest.raises(InputError) as caught:
        read_schedule_json(saved(tmp_path, text))
    for fault, (line, words) in zip(caught.value.faults, faults, strict=True):
        assert fault.line == line and words in fault.cause


def test_a_saved_lp_is_read_as_written(tmp_path):
    """Its values come back exactly, and must match its duties in number."""
    relaxation = Relaxation(1 / 3, (DUTY, DUTY), (0.1, 1.0), 0.0)
    assert read_relaxation(saved(tmp_path, relaxation_to_json(relaxation))) == relaxation
    with pytest.raises(InputError, match="1 values for 2 duties"):
        read_relaxation(saved(tmp_path, relaxation_to_json(Relaxation(1, (DUTY, DUTY), (1,)))))
