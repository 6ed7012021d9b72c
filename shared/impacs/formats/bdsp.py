"""The instances and solutions of the Bus Driver Scheduling Problem benchmark (Kletzander and Musliu)."""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.other_kinds import not_read
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.clock import LATEST_TIME
from impacs.model.guidance import Guidance
from impacs.model.pieces import Pieces
from impacs.model.schedule import Schedule
from impacs.model.validate import LONGEST_ALLOWANCE, MAX_BOARDS, MAX_POINTS, MAX_RELIEFS
from impacs.problem import Problem
from impacs.text.files import opening, read_text
from impacs.text.findings import Findings

AGREEMENT = "austria"

_Time = Annotated[int, Field(ge=0, le=LATEST_TIME)]
_Allowance = Annotated[int, Field(ge=0, le=LONGEST_ALLOWANCE)]


class _Part(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Leg(_Part):
    tour: int
    start: _Time
    end: _Time
    origin: int = Field(alias="startPos")
    destination: int = Field(alias="endPos")


class _Extra(_Part):
    sign_on: _Allowance = Field(alias="startWork")
    sign_off: _Allowance = Field(alias="endWork")


class _Instance(_Part):
    legs: list[_Leg] = Field(min_length=1)
    distances: dict[int, dict[int, Annotated[int, Field(ge=0)]]]
    extra: dict[int, _Extra] = Field(max_length=MAX_POINTS)


def is_bdsp(path: Path) -> bool:
    """Whether a file begins as a JSON object does, in any encoding. No other kind of problem does."""
    try:
        with open(path, "rb") as file:
            head = opening(file.read(4096))
        # A remark above the object is no JSON either, and its reader can say so.
        return head.startswith("{") or (path.suffix.lower() == ".json" and head.startswith(("/", "`")))
    except OSError:
        return False


def read_bdsp(path: Path, agreement: AgreementSource | None = None) -> Problem:
    """An instance as a problem: a tour is a running board, a leg a piece, and a position a relief point."""
    findings = Findings(str(path))
    instance = _parse(read_text(path, findings), findings)
    for cause in _faults(instance):
        findings.fault(0, cause)
    findings.check()
    buses = _bus_schedule(path.stem, instance)
    rules = read_rules(AGREEMENT if agreement is None else agreement, buses, findings)
    findings.check()
    return rules.problem(buses, Guidance(), findings.notes)


def is_instance(buses: BusSchedule) -> bool:
    """Whether a bus schedule was read from an instance, as the names of its relief points show."""
    return all(point == _point(point.code) for point in buses.points)


def solution_csv(buses: BusSchedule, schedule: Schedule) -> str:
    """A row for each duty, with a 1 for each leg that it works. Legs are in order of start, then of board."""
    pieces = Pieces(buses)
    order = np.argsort(pieces.table["start"], kind="stable")
    lines = []
    for duty in schedule.duties:
        row = np.full(len(pieces), "0")
        for spell in duty.spells:
            row[slice(*pieces.locate(spell) or (0, 0))] = "1"
        lines.append(",".join(row[order].tolist()) + "\n")
    return "".join(lines)


def _parse(text: str, findings: Findings) -> _Instance:
    if (legs := text.count('"startPos"')) > MAX_RELIEFS:
        raise findings.fatal(0, f"has {legs:,} legs; the limit is {MAX_RELIEFS:,}")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise findings.fatal(error.lineno, f"is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise findings.fatal(0, "is not valid JSON: it nests too deeply, or a number is too long") from None
    if not isinstance(document, dict) or "legs" not in document:
        if _is_schedule(document):
            raise findings.fatal(0, "is a crew schedule, not a problem; the problem comes first")
        raise findings.fatal(0, not_read('is JSON that has no "legs"'))
    listed = document["legs"] if isinstance(document["legs"], list) else []
    if (tours := len({str(leg.get("tour")) for leg in listed if isinstance(leg, dict)})) > MAX_BOARDS:
        raise findings.fatal(0, f"has {tours:,} tours; the limit is {MAX_BOARDS:,}")
    try:
        return _Instance.model_validate(document)
    except ValidationError as error:
        for each in error.errors():
            where = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in each["loc"])
            findings.fault(0, f"{where[1:]}: {each['msg'].lower()}")
        findings.check()
        raise


def _is_schedule(document: object) -> bool:
    duties = document.get("duties") if isinstance(document, dict) else None
    return isinstance(duties, list) and any(isinstance(duty, dict) and "spells" in duty for duty in duties)


def _tours(instance: _Instance) -> dict[int, list[_Leg]]:
    tours = defaultdict(list)
    for leg in sorted(instance.legs, key=lambda leg: (leg.tour, leg.start)):
        tours[leg.tour].append(leg)
    return tours


def _faults(instance: _Instance) -> Iterator[str]:
    for i, leg in enumerate(instance.legs):
        if leg.end <= leg.start:
            yield f"legs[{i}]: it ends at {leg.end}, which is not after its start at {leg.start}"
        for position in sorted({leg.origin, leg.destination} - instance.extra.keys()):
            yield f'legs[{i}]: position {position} is not in "extra"'
    for origin in instance.extra:
        if missing := instance.extra.keys() - instance.distances.get(origin, {}).keys():
            yield f"distances: there is none from position {origin} to {min(missing)}"
    for tour, legs in _tours(instance).items():
        for a, b in pairwise(legs):
            if b.start < a.end:
                yield f"tour {tour}: the leg from {b.start} starts before the one before it ends at {a.end}"


def _bus_schedule(name: str, instance: _Instance) -> BusSchedule:
    positions = sorted(instance.extra)
    point = {position: i for i, position in enumerate(positions)}
    # The benchmark writes 99999 where there is no way; a whole day says the same.
    travel = tuple(
        tuple(min(instance.distances[a][b], LONGEST_ALLOWANCE) for b in positions) for a in positions
    )
    allowances = Allowances(
        min_mealbreak=travel,
        paid_mealbreak=tuple((0,) * len(positions) for _ in positions),
        min_joinup=travel,
        sign_on=tuple(instance.extra[position].sign_on for position in positions),
        sign_off=tuple(instance.extra[position].sign_off for position in positions),
    )
    boards = (board for tour, legs in _tours(instance).items() for board in _boards(str(tour), legs, point))
    points = tuple(_point(str(position)) for position in positions)
    return BusSchedule(name, points, tuple(boards), allowances)


def _point(position: str) -> ReliefPoint:
    return ReliefPoint(position, f"Position {position}")


def _boards(number: str, legs: list[_Leg], point: dict[int, int]) -> Iterator[Board]:
    """A tour's board. Where a leg starts away from the end of the last, another of that number begins."""
    reliefs: list[Relief] = []
    for leg, following in zip(legs, [*legs[1:], None], strict=True):
        reliefs = reliefs or [Relief(leg.start, leg.start, point[leg.origin])]
        if following and following.origin == leg.destination:
            reliefs.append(Relief(leg.end, following.start, point[leg.destination]))
        else:
            yield Board(number, (*reliefs, Relief(leg.end, leg.end, point[leg.destination])))
            reliefs = []
