"""docs/tutorial.md, followed from top to bottom."""

import re
import shutil
from pathlib import Path

from tests.support.command import EXAMPLES, ROOT, impacs


def test_the_tutorial_does_what_it_says(tmp_path, monkeypatch):
    """Each command succeeds and prints what is shown. TOML goes into the file named just before it."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    runs = []
    for before, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "toml":
            with Path(re.findall(r"`(\S+\.toml)`", before)[-1]).open("a") as file:
                file.write(f"\n{block}")
        elif kind == "text":
            assert block in runs[-1].out
        else:
            for line in block.splitlines():
                runs.append(impacs(line.removeprefix("impacs ")))
                assert runs[-1].status == 0, (line, runs[-1])

    claim, wish = (ran for ran in runs if "Paid time" in ran.out)
    for table in (claim, wish):
        first, second = map(float, table.row("Objective"))
        assert first == 21989 < second
    assert "15 minutes to sign on" in runs[-1].err and Path("out/feed/tods/run_events.txt").exists()
