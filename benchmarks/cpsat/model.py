"""A CP-SAT model of the driving-time-basic rules. __main__.py starts it in its own environment.

Duties are routes through the trips, so the model has no driver index and none of its symmetry. Each trip
carries the sign-on time of its duty, the driving so far, and the driving since the last break.
"""

import argparse
import csv
import json
import time
from pathlib import Path
from typing import NamedTuple

from ortools.sat.python import cp_model

CHANGE, BREAK, MAX_BLOCK, MAX_DRIVING = 2, 30, 240, 540
SIGN_ON, SIGN_OFF, MIN_SPREADOVER, MAX_SPREADOVER = 10, 15, 390, 720
DUTY_COST = 10_000


class Trip(NamedTuple):
    start: int
    end: int
    board: str


def read_trips(path: Path) -> list[Trip]:
    """The trips of a table with the columns board, start and end, in order of time."""

    def minutes(text: str) -> int:
        hours, rest = text.split(":")
        return 60 * int(hours) + int(rest)

    with path.open(newline="") as file:
        return sorted(
            Trip(minutes(row["start"]), minutes(row["end"]), row["board"]) for row in csv.DictReader(file)
        )


def successors(trips: list[Trip], a: Trip) -> list[int]:
    """The trips that may come straight after one, soonest first."""
    latest = a.start + MAX_SPREADOVER - SIGN_ON - SIGN_OFF
    return [j for j, b in enumerate(trips) if b.start >= a.end + CHANGE and b.end <= latest]


class Model:
    """The model over the given successors of each trip."""

    def __init__(self, trips: list[Trip], following: list[list[int]]) -> None:
        self.trips, self.model = trips, cp_model.CpModel()
        model = self.model
        self.first = [model.new_bool_var("") for _ in trips]
        self.last = [model.new_bool_var("") for _ in trips]
        self.links = {(i, j): model.new_bool_var("") for i, each in enumerate(following) for j in each}
        model.add_multiple_circuit(
            [(0, i + 1, chosen) for i, chosen in enumerate(self.first)]
            + [(i + 1, 0, chosen) for i, chosen in enumerate(self.last)]
            + [(i + 1, j + 1, chosen) for (i, j), chosen in self.links.items()]
        )
        self._add_rules()
        model.add(MAX_DRIVING * sum(self.first) >= sum(trip.end - trip.start for trip in trips))
        model.minimize(
            sum((DUTY_COST + SIGN_ON - trip.start) * x for trip, x in zip(trips, self.first, strict=True))
            + sum((trip.end + SIGN_OFF) * x for trip, x in zip(trips, self.last, strict=True))
        )

    def _add_rules(self) -> None:
        model, trips = self.model, self.trips
        on = [model.new_int_var(t.end + SIGN_OFF - MAX_SPREADOVER, t.start - SIGN_ON, "") for t in trips]
        driving = [model.new_int_var(t.end - t.start, MAX_DRIVING, "") for t in trips]
        block = [model.new_int_var(t.end - t.start, MAX_BLOCK, "") for t in trips]
        for i, trip in enumerate(trips):
            model.add(on[i] == trip.start - SIGN_ON).only_enforce_if(self.first[i])
            model.add(trip.end + SIGN_OFF - on[i] >= MIN_SPREADOVER).only_enforce_if(self.last[i])
        for (i, j), chosen in self.links.items():
            length = trips[j].end - trips[j].start
            model.add(on[j] == on[i]).only_enforce_if(chosen)
            model.add(driving[j] >= driving[i] + length).only_enforce_if(chosen)
            if trips[j].start - trips[i].end < BREAK:
                model.add(block[j] >= block[i] + length).only_enforce_if(chosen)

    def duties(self, solver: cp_model.CpSolver) -> list[list[Trip]]:
        """The trips of each duty in the solver's best schedule."""
        after = {i: j for (i, j), chosen in self.links.items() if solver.value(chosen)}
        routes = [[i] for i, chosen in enumerate(self.first) if solver.value(chosen)]
        for route in routes:
            while route[-1] in after:
                route.append(after[route[-1]])
        return [[self.trips[i] for i in route] for route in routes]


def main() -> None:
    """Write the schedule, if one is found, and print the figures as a line of JSON."""
    parser = argparse.ArgumentParser(
        description="Solve a table of trips under driving-time-basic with CP-SAT."
    )
    parser.add_argument("trips", type=Path)
    parser.add_argument("--schedule", type=Path, required=True, help="the schedule.json to write")
    parser.add_argument(
        "--time-limit", type=float, default=60, help="seconds, not counting building the model"
    )
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--successors", type=int, default=150, help="the most for a trip, which bounds memory"
    )
    options, began = parser.parse_args(), time.monotonic()
    trips = read_trips(options.trips)
    following = [successors(trips, trip) for trip in trips]
    model, solver = Model(trips, [each[: options.successors] for each in following]), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = options.time_limit, options.workers
    status = solver.solve(model.model)
    figures = {"status": solver.status_name(status), "seconds": round(time.monotonic() - began, 1)}
    if max(map(len, following)) <= options.successors:  # else the bound is only for the links kept
        figures["lower_bound"] = solver.best_objective_bound
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        duties = [
            {"type": "duty", "spells": [trip._asdict() for trip in duty]} for duty in model.duties(solver)
        ]
        figures |= {"objective": solver.objective_value, "duties": len(duties)}
        options.schedule.write_text(json.dumps({"objective": solver.objective_value, "duties": duties}))
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
