"""travel.toml: travel times, canteens and nominated trips, and the routes and directions of the buses."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from pydantic import Field, ValidationError

from impacs.agreement.values import Minutes, Name, Terms
from impacs.model.bus_schedule import Board, BusSchedule, Relief
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.travel import END_OF_DAY, Canteen, Journey, NominatedTrip, Travel
from impacs.model.validate_travel import travel_faults
from impacs.text.findings import Findings, quoted, suggestion
from impacs.text.toml_model import Loader
from impacs.text.toml_text import KeyPath

T = TypeVar("T")


class _Journey(Terms):
    origin: Name = Field(alias="from")
    to: Name
    minutes: Minutes
    one_way: bool = False
    start: Minutes = 0
    end: Minutes = END_OF_DAY


class _Nominated(Terms):
    origin: Name = Field(alias="from")
    to: Name
    departures: tuple[Minutes, ...] = Field(min_length=1)
    minutes: Minutes
    service: str = ""
    walk_before: Minutes = 0
    walk_after: Minutes = 0


class _Canteen(Terms):
    point: Name
    minutes: Minutes
    walk: Minutes = 0
    opens: Minutes = 0
    closes: Minutes = END_OF_DAY


class _Label(Terms):
    """A route or direction for the relief opportunities that pass every filter given."""

    name: Name
    boards: tuple[str, ...] = ()
    points: tuple[str, ...] = ()
    times: tuple[Minutes, ...] = ()
    start: Minutes = 0
    end: Minutes = END_OF_DAY


class TravelFile(Terms):
    """The whole file. The field names are its keys."""

    sign_on: Minutes | None = None
    sign_off: Minutes | None = None
    min_joinup: Minutes | None = None
    journey: tuple[_Journey, ...] = ()
    nominated: tuple[_Nominated, ...] = ()
    canteen: tuple[_Canteen, ...] = ()
    route: tuple[_Label, ...] = ()
    direction: tuple[_Label, ...] = ()


def with_travel(buses: BusSchedule, text: str, findings: Findings) -> BusSchedule:
    """The bus schedule with what a travel.toml says of it. Faults go to `findings`."""
    loader = Loader(text, findings)
    try:
        file = TravelFile.model_validate(loader.tidy(TravelFile))
    except ValidationError as error:
        loader.report(error.errors())
        return buses
    if not loader.document.data:
        findings.fault(0, "is empty; fill it in, or remove it to use the allowances in the bus file")
    reader = _Reader(buses, lambda path, cause: findings.fault(loader.document.line(path), cause))
    boards = reader.labelled(reader.labelled(buses.boards, "route", file.route), "direction", file.direction)
    if not file.model_fields_set - {"route", "direction"}:
        return replace(buses, boards=boards)
    findings.note("its travel and canteens are used in place of the allowances in the bus file")
    return replace(buses, boards=boards, travel=reader.travel(file))


class _Reader:
    """Resolves the file's names against the bus schedule."""

    def __init__(self, buses: BusSchedule, fault: Callable[[KeyPath, str], None]) -> None:
        self._buses, self._fault, self._sound = buses, fault, True

    def travel(self, file: TravelFile) -> Travel:
        """What is not given of signing on, signing off and the joinup is the bus file's, at the garage."""
        journeys: list[tuple[int, Journey]] = []
        for i, j in enumerate(file.journey):
            ends = self._ends(j, ("journey", i))
            for a, b in [ends] if j.one_way else [ends, ends[::-1]]:
                journeys.append((i, Journey(a, b, j.minutes, j.start, j.end)))
        trips: list[tuple[int, NominatedTrip]] = []
        for i, n in enumerate(file.nominated):
            a, b = self._ends(n, ("nominated", i))
            for time in n.departures:
                trips.append(
                    (i, NominatedTrip(a, b, time, time + n.minutes, n.service, n.walk_before, n.walk_after))
                )
        canteens = [
            (i, Canteen(self._point(c.point, ("canteen", i, "point")), c.minutes, c.walk, c.opens, c.closes))
            for i, c in enumerate(file.canteen)
        ]
        fixed = self._buses.allowances
        travel = Travel(
            fixed.sign_on[0] if file.sign_on is None else file.sign_on,
            fixed.sign_off[0] if file.sign_off is None else file.sign_off,
            fixed.min_joinup[0][0] if file.min_joinup is None else file.min_joinup,
            _values(journeys),
            _values(trips),
            _values(canteens),
        )
        sources = {
            "journeys": [("journey", i) for i, _ in journeys],
            "trips": [("nominated", i) for i, _ in trips],
            "canteens": [("canteen", i) for i, _ in canteens],
        }
        if not canteens:
            self._fault(("canteens",), "there is no canteen, so no duty could have a mealbreak")
        for field, entry, cause in travel_faults(travel, self._buses) if self._sound else ():
            path: KeyPath = (field,) if entry is None else sources[field][entry]
            self._fault(path, cause if entry is None else f"{path[0]}: {cause}")
        return travel

    def labelled(self, boards: tuple[Board, ...], key: str, labels: tuple[_Label, ...]) -> tuple[Board, ...]:
        """The boards with each label applied in turn, so that later ones override earlier ones."""
        reliefs = [list(board.reliefs) for board in boards]
        for i, label in enumerate(labels):
            for number in sorted(set(label.boards) - {board.number for board in boards}):
                self._fault((key, i, "boards"), f"{key}: there is no bus {quoted(number)}")
            points = [self._point(name, (key, i, "points")) for name in label.points]
            found = [
                (b, r)
                for b, board in enumerate(boards)
                if not label.boards or board.number in label.boards
                for r, relief in enumerate(board.reliefs)
                if _passes(relief, label, points)
            ]
            if not found:
                self._fault((key, i), f"{key}: no relief opportunity matches {quoted(label.name)}")
            times = {time for b, r in found for time in (reliefs[b][r].arrival, reliefs[b][r].departure)}
            if found and (missed := [hm(time) for time in label.times if time not in times]):
                self._fault((key, i, "times"), f"{key}: no relief opportunity matches {', '.join(missed)}")
            for b, r in found:
                old = reliefs[b][r]
                reliefs[b][r] = (
                    replace(old, route=label.name) if key == "route" else replace(old, direction=label.name)
                )
        return tuple(replace(board, reliefs=tuple(each)) for board, each in zip(boards, reliefs, strict=True))

    def _ends(self, entry: _Journey | _Nominated, path: KeyPath) -> tuple[int, int]:
        return self._point(entry.origin, (*path, "from")), self._point(entry.to, (*path, "to"))

    def _point(self, name: str, path: KeyPath) -> int:
        points, wanted = self._buses.points, name.strip()
        found = [k for k, point in enumerate(points) if point.code == wanted] or [
            k for k, point in enumerate(points) if wanted.lower() in (point.code.lower(), point.name.lower())
        ]
        if len(found) == 1:
            return found[0]
        self._sound = False
        hint = suggestion(name, [word for point in points for word in (point.code, point.name)])
        cause = f"{len(found)} relief points are called" if found else "there is no relief point"
        self._fault(path, f"{path[0]}: {cause} {quoted(name)}{'' if found else hint}")
        return 0


def _values(numbered: list[tuple[int, T]]) -> tuple[T, ...]:
    return tuple(value for _, value in numbered)


def _passes(relief: Relief, label: _Label, points: list[int]) -> bool:
    return (
        label.start <= relief.departure <= label.end
        and (not points or relief.point in points)
        and (not label.times or relief.arrival in label.times or relief.departure in label.times)
    )
