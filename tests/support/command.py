"""Runs the `impacs` command as a shell would, but in this process, which is quicker."""

import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from impacs_client.cli import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    def row(self, label):
        """The cells of the printed table's row that has this label."""
        line = next(line.strip() for line in self.out.splitlines() if line.strip().startswith(label + "  "))
        return line.removeprefix(label).split()


def impacs(line: str) -> Ran:
    """The exit status and output of a command line."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main(shlex.split(line))
    return Ran(int(ended.value.code or 0), out.getvalue(), err.getvalue())
