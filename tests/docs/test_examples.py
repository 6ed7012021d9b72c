"""The commands and examples of the manual do what it says."""

import re
import shutil
from pathlib import Path

import pytest

import impacs_client as impacs
from tests.support.command import EXAMPLES, ROOT
from tests.support.manual import blocks, follow, run


@pytest.fixture(autouse=True)
def _checkout(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_readme():
    """CI itself installs the project and runs `make test`, and the workbench has tests of its own."""
    shutil.make_archive("gtfs", "zip", "examples/gtfs")
    recipe = re.search(r"^run:.*\n\t\S+/(impacs .*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    elsewhere = dict.fromkeys(("make test", ". .venv/bin/activate", "impacs app"), "")
    example, *_ = follow("README.md", {"make run": recipe, **elsewhere})
    assert "Sign on" in example.out and Path("out/report.html").exists()


def test_the_tutorial():
    """The union's claim and the driver's wish each cost something, and the corrections are used."""
    runs = follow("docs/tutorial.md")
    claim, wish = (ran for ran in runs if "Paid time" in ran.out)
    # The searches behind these are cut short by the clock, so only the proved optimum is an exact figure.
    (_, claimed), (first, wished) = (map(float, table.row("Objective")) for table in (claim, wish))
    assert first == 21989 < min(claimed, wished)
    assert "15 minutes to sign on" in runs[-4].err and Path("out/gtfs/tods/run_events.txt").exists()
    assert Path("out/week/roster.html").exists() and Path("out/week/mon/report.html").exists()


@pytest.mark.parametrize("page", ["commands", "editing", "python", "gtfs", "blocks", "garages"])
def test_a_page_of_commands(page):
    """Each leaves a report."""
    follow(f"docs/{page}.md")
    assert Path("out/report.html").exists()


def test_the_rosters_page():
    """Its rules are read, and its commands leave the documents that it names."""
    follow("docs/rosters.md")
    named = re.findall(r"^\| `(\S+\.\w+)` \|", (ROOT / "docs/rosters.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(named) == sorted(path.name for path in Path("out").glob("[a-z]*"))
    Path("ours.toml").write_text(blocks("docs/rosters.md", "toml")[0].text, encoding="utf-8")
    assert impacs.load_roster_rules("ours.toml").forbid[0].sequence == ("late", "early")


def test_the_agreements_page():
    """Its examples and those of the measures make one agreement, which has every clause."""
    pages = ("docs/agreements.md", "docs/measures.md")
    text = "\n".join(block.text for page in pages for block in blocks(page, "toml"))
    Path("ours.toml").write_text(text, encoding="utf-8")
    assert len(impacs.load("examples/four-buses", "ours.toml").agreement.clause) == text.count("[[clause]]")


def test_the_driving_time_page():
    """Its agreement can be solved under."""
    Path("ours.toml").write_text(blocks("docs/driving-time.md", "toml")[0].text, encoding="utf-8")
    assert "every duty is legal" in run("impacs solve examples/four-buses --agreement ours.toml").out


def test_the_formats_page():
    """Its buses.dat is read, once the remarks beside it are taken off."""
    (text,) = (block.text for block in blocks("docs/formats.md") if "MINIMUM JOINUP" in block.text)
    Path("buses.dat").write_text(re.sub(r"(?<=\S) {3,}[a-z].*", "", text))
    buses = impacs.load("buses.dat", "gb-domestic").buses
    assert [point.code for point in buses.points] == ["G", "M"] and buses.boards[0].reliefs[0].arrival == 360


def test_the_documents_page():
    """Its duty lists have the columns that are printed."""
    run("impacs solve examples/four-buses --out out")
    shown = [block.text for block in blocks("docs/documents.md") if block.text.startswith("Duty ")]
    for layout, text in zip(("standard", "london"), shown, strict=True):
        printed = run(f"impacs render examples/four-buses out --layout {layout}").out
        assert text.splitlines()[0].split() in [line.split() for line in printed.splitlines()]


def test_the_classic_page():
    """Its command gives a legal schedule, and no bound."""
    command = re.search(r"`(impacs solve [^`]*classic)`", (ROOT / "docs/classic.md").read_text("utf-8"))[1]
    run(f"{command} examples/four-buses --out out")
    assert impacs.check("examples/four-buses", "out").passed and not impacs.load_schedule("out").lower_bound


def test_the_weeks_page():
    follow("docs/weeks.md")
    assert {duty.day for duty in impacs.load_week("joined").duties} == set(range(6))
