"""Runs the fenced examples of a page of the manual, from top to bottom."""

import re
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from tests.support.command import ROOT, Ran, impacs

SEARCH_SECONDS = 2


class Block(NamedTuple):
    kind: str
    text: str
    before: str


def blocks(page: str, *kinds: str) -> list[Block]:
    """The fenced blocks of these kinds, or of all, each with the prose since the last."""
    found = re.findall(r"(.*?)```(\w*)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    return [Block(kind, text, before) for before, kind, text in found if kind in kinds or not kinds]


def follow(page: str, instead: dict[str, str] | None = None) -> list[Ran]:
    """Do what a page says, in the present folder, and return what each command gave.

    Each command must succeed, and a `text` block must be in the output of the last. A `toml` block is added
    to the file in `out/` that is named before it, if one is. `python` blocks share their names.
    `instead` gives another command, or "" for none, for each that is not `impacs`.
    """
    runs, names, found = [], {}, blocks(page)
    for (kind, text, before), following in zip_longest(found, found[1:]):
        if kind == "sh" or text.startswith("impacs "):
            hurry = not (following and following.kind == "text")  # what is shown may need the whole search
            typed = (line.partition(" #")[0].strip() for line in text.replace("\\\n", " ").splitlines())
            runs += [run(line, hurry) for each in typed if (line := (instead or {}).get(each, each))]
        elif kind == "text" and runs:
            assert text in runs[-1].out
        elif kind == "toml" and (files := re.findall(r"`(out/\S+\.toml)`", before.split("\n\n")[-2])):
            with Path(files[-1]).open("a", encoding="utf-8") as file:
                file.write(f"\n{text}")
        elif kind == "python":
            exec(compile(text, page, "exec"), names)
    return runs


def run(line: str, hurry: bool = True) -> Ran:
    """Run a command that must succeed. In a `hurry`, a search that has a long time gets a short one."""
    assert line.startswith("impacs "), f"{line!r} cannot be run here"
    if hurry and line.split()[1] in ("solve", "compare") and not re.search(r"--time-limit \d\b", line):
        line += f" --time-limit {SEARCH_SECONDS}"
    ran = impacs(line.removeprefix("impacs "))
    assert ran.status == 0, (line, ran)
    return ran
