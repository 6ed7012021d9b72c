"""What is public stays so, and is in the manual."""

import inspect
import re

import pytest

import impacs_client
from tests.client import surface
from tests.support.command import ROOT


def test_no_promise_is_broken():
    """A name, argument, default, field, command or flag that was recorded is still there, as it was."""
    assert sorted(surface.recorded() - surface.promises()) == []


def test_every_promise_is_recorded():
    """After adding to what is public, run `python -m tests.client.surface`."""
    assert sorted(surface.promises() - surface.recorded()) == []


@pytest.mark.parametrize(
    ("later", "compatible"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=3, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda z, b=1, *, c=2: 0, False),
    ],
)
def test_only_an_incompatible_signature_loses_a_line(later, compatible):
    """Such as an argument that is removed, moved, renamed, required or given another default."""
    first = set(surface.function_promises("f", lambda a, b=1, *, c=2: 0))
    assert (first <= set(surface.function_promises("f", later))) == compatible


def test_every_public_function_is_in_the_guide():
    """The reference has the classes. No other name is made up on demand."""
    guide = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    functions = {name for name, value in surface.public_names().items() if inspect.isfunction(value)}
    assert functions - set(re.findall(r"`(\w+)`", guide)) == set() and not hasattr(impacs_client, "validate")


def test_every_type_that_is_taken_or_returned_is_public():
    """A program can name it without importing from `impacs`."""
    signatures = [line for line in surface.promises() if not line.startswith("impacs ")]
    types = " ".join(re.split(r" -> |: ", line)[-1] for line in signatures if re.search(" -> |: ", line))
    unnamed = set(re.findall(r"\b[A-Z]\w+", types)) - set(surface.public_names())
    assert unnamed == {"Iterator", "Literal", "None", "Path", "Timetable"}  # the last is opaque


def test_every_flag_is_documented():
    """On some page of the manual."""
    manual = " ".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    flags = {
        (each.secondary_opts or each.opts)[0] for _, command in surface.commands() for each in command.params
    }
    assert {flag for flag in flags if flag.startswith("--")} - set(re.findall(r"--[\w-]+", manual)) == set()
