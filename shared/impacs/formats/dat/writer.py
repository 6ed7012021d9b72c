"""Writes a bus schedule as buses.dat, and with its agreement as a folder."""

import re
from collections.abc import Iterator
from pathlib import Path

from impacs.agreement.terms import Agreement
from impacs.errors import InputError
from impacs.formats.agreement_toml import agreement_to_toml
from impacs.formats.dat.buses import BLOCKS
from impacs.formats.times import hhmm
from impacs.formats.writing import write_files
from impacs.model.bus_schedule import Board, BusSchedule

_PAIRS_TO_A_LINE = 9


def write_folder(folder: Path, buses: BusSchedule, agreement: Agreement) -> None:
    """Write buses.dat and agreement.toml, which `read_problem` reads back."""
    texts = {"buses.dat": buses_to_dat(buses), "agreement.toml": agreement_to_toml(agreement)}
    write_files(folder, {name: text.encode() for name, text in texts.items()})


def buses_to_dat(buses: BusSchedule) -> str:
    """The text of buses.dat. The format has no place for routes, directions, trips or timed travel."""
    allowances = buses.allowances
    lines = [" ".join(buses.name.split()) or "BUS SCHEDULE", str(len(buses.points))]
    lines += [
        f"{''.join(point.code.split()) or '?'} {' '.join(point.name.split())}" for point in buses.points
    ]
    lines += [line for board in buses.boards for line in _board_lines(board)]
    signing = (allowances.sign_on, allowances.sign_off)
    blocks = (allowances.min_mealbreak, allowances.paid_mealbreak, allowances.min_joinup, signing)
    for heading, rows in zip(BLOCKS, blocks, strict=True):
        lines += [heading, *(" ".join(map(str, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def _board_lines(board: Board) -> Iterator[str]:
    if not re.fullmatch(r'[^\s,;"#(][^\s,;"]*', board.number):
        raise InputError(f"buses.dat cannot hold the running number {board.number!r}: it must be one word")
    pairs = []
    for relief in board.reliefs:
        pairs.append(f"{hhmm(relief.arrival)} {relief.point + 1}")
        if relief.departure != relief.arrival:
            pairs.append(f"{hhmm(relief.departure)} 0")
    for i in range(0, len(pairs), _PAIRS_TO_A_LINE):
        yield " ".join(["   " if i else board.number, *pairs[i : i + _PAIRS_TO_A_LINE]])
