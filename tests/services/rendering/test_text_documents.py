"""The summary, the duty list and the bus graph."""

import re
from dataclasses import replace

import pytest

from impacs.model.schedule import Duty, Schedule
from impacs_services.rendering.documents import render


def lines(problem, schedule, name, **options):
    """A document's lines, with single spaces."""
    text = render(problem, schedule, names=[name], **options)[name].decode()
    return [" ".join(line.split()) for line in text.splitlines()]


def test_summary_adds_up_each_type(depot, sound):
    """The totals are those worked out from the depot's times."""
    summary = lines(depot, sound, "summary.txt")
    assert "spread 1 8:00 9:12 9:12 11:25 1.149" in summary  # 11:25, less 2:56 unpaid, plus half of 1:25
    assert any(line.startswith("All 5 35:00 ") for line in summary)
    assert "Penalties add up to 25." in summary
    assert "All the work is covered, and every duty is legal." in summary


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (None, "No lower bound was proved"),
        (0, "No lower bound was proved"),
        (9999.9, "proved optimal to within a minute"),
        (10_000, "proved optimal"),
        (9_998.999, "below 9,998.99, so a better one could save at most 0.02%"),
        (9_750, "below 9,750, so a better one could save at most 2.5%"),
    ],
)
def test_bound_is_never_overstated(depot, sound, bound, words):
    """The bound is rounded down and the gap up, and only no gap at all is called optimal."""
    schedule = replace(sound, objective=10_000, lower_bound=bound)
    assert words in " ".join(lines(depot, schedule, "summary.txt"))


def test_illegal_schedule_is_not_called_optimal(troubled):
    """Breaking rules can take a schedule below the bound, which proves nothing about it."""
    problem, schedule = troubled
    summary = " ".join(lines(problem, replace(schedule, lower_bound=1e6), "summary.txt"))
    assert "can go below 1,000,000." in summary
    assert "optimal" not in summary


def test_summary_gives_every_notice(troubled):
    """Uncovered work, breaches, overrides, limits, stand-by, locks, warnings and notes are all there."""
    summary = lines(*troubled, "summary.txt")
    for title, start in {
        "Uncovered work:": f"Bus 10 from 18:00 Market to 21:00 Market: {troubled[1].uncovered[0].reason}",
        "Broken rules:": "Duty 3: stretch is 6:00, 1:00 over",
        "Limits not met:": "the limit of at most 3 duties",
        "Rules overridden on purpose:": "Duty 2: ",
        "Warnings:": "Time ran out.",
        "Stand-by:": "Duty 3: stands by on bus 20 from 11:00 to 13:00",
        "Locked duties:": "Kept as they are: 1",
        "Notes on the input:": "The garage is a guess.",
    }.items():
        assert summary[summary.index(title) + 1].startswith(start)
    assert any(line.startswith("5:30 of work is uncovered. 1 duty breaks a rule.") for line in summary)


def test_standard_layout(depot, sound):
    """Each spell has a line, with its places and the break that follows."""
    listed = lines(depot, sound, "duty-list.txt")
    assert listed[-3:] == [
        "5 straight 15:50 30 X30 16:00 Garage 17:30 Garage joinup 0:30",
        "10 X10 18:00 Market 21:00 Market mealbreak 1:00",
        "40 X40 22:00 Garage 23:00 Garage 23:05 7:15 5:30 7:00 25",
    ]


def test_london_layout(depot, sound):
    """Reliefs show the direction; time in charge takes in allowances and joinups; paid travel is on duty."""
    listed = lines(depot, sound, "duty-list.txt", layout="london")
    assert listed[4] == "1 straight 0550 X10 10 0600 G 1000 M S 4:10 1:00"
    assert listed[-3:] == [
        "5 straight 1550 X30 30 1600 G 1730 G",
        "X10 10 1800 M S 2100 M S 5:10 1:00",
        "X40 40 2200 G 2300 G 1:05 2305 6:19 7:15 7:00 25",
    ]


@pytest.mark.parametrize("layout", ["standard", "london"])
def test_duty_list_flags_what_is_unusual(troubled, layout):
    """A lock, an override, stand-by and a broken rule each stand beneath their duty."""
    remarks = [line for line in lines(*troubled, "duty-list.txt", layout=layout) if line.startswith("*")]
    assert [line.split()[1] for line in remarks] == ["locked", "overridden:", "stands", "ILLEGAL:"]


@pytest.mark.parametrize(
    ("order", "expected"), [("sign-on", "abcxy"), ("alternate", "axbyc"), ("sign-off", "abcyx")]
)
def test_orders(depot, sound, order, expected):
    """The orders of thesis 8.7 go by the time of day, whatever the types are called, in every list."""
    hours = {"y": (16, 23), "b": (6, 18), "x": (15, 25), "a": (5, 13), "c": (7, 14)}
    spells = sound.duties[0].spells[:1]
    duties = [Duty("t", spells, name, sign_on=60 * a, sign_off=60 * b) for name, (a, b) in hours.items()]
    for name in ("duty-list.txt", "duties.csv"):
        listed = "\n".join(lines(depot, Schedule(tuple(duties)), name, order=order))
        assert "".join(re.findall(r"^(\w)[ ,]t\b", listed, re.MULTILINE)) == expected


def test_bus_graph_is_to_scale(troubled):
    """Changeovers stand under their hour, boards with one number share a line, and nothing is left out."""
    graph = render(*troubled, names=["duties.txt"])["duties.txt"].decode().split("Bus graph")[1].splitlines()
    axis = next(line for line in graph if line.split()[:2] == ["5", "6"])
    hour_at = {match.start(): int(match[0]) for match in re.finditer(r"\d+", axis)}
    bars = {line[:2]: line for line in graph if line[:2].isdigit()}
    assert [hour_at[i] for i, mark in enumerate(bars["10"]) if mark == "|"] == [6, 10, 14, 18, 21, 25]
    assert [part.strip("-+ ")[0] for part in bars["10"].split("|")[1:-1]] == ["1", "2", "3", "?", "4"]
    assert bars["30"].count("|") == 4
    assert any("11:00 M (duty 3 stands by to 13:00)" in line for line in graph)


def test_names_cannot_command_a_terminal(renamed):
    """Control characters become spaces, and a name too long for its bar goes beneath it."""
    text = render(*renamed("\x1b[2J\na rather long name for a duty"), names=["duties.txt"])[
        "duties.txt"
    ].decode()
    assert "\x1b" not in text
    assert "\na rather" not in text
    assert "(duty  [2J a rather long name for a duty)" in text
