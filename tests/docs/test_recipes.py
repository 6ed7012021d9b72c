"""Every worked duty of the recipes comes out as the page says."""

import re

import pytest

from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.agreement.idle_keys import idle_keys
from impacs.model.clock import hours_and_minutes
from tests.support.command import ROOT
from tests.support.worked import worked

PAGE = (ROOT / "docs/recipes.md").read_text(encoding="utf-8")
RECIPES = {
    section.partition("\n")[0]: section
    for section in re.split(r"^#+ ", PAGE, flags=re.MULTILINE)
    if "```" in section
}


def toml_of(title):
    return re.search(r"```toml\n(.*?)```", RECIPES[title], re.DOTALL)[1]


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe(title):
    """One that does not stand alone is added to the start."""
    text = toml_of(title)
    agreement = parse_agreement(text if text.startswith("format_version") else toml_of("A start") + text)
    _, *rows = re.findall(r"^\| (.*?) \| (.*?) \|", RECIPES[title], re.MULTILINE)
    assert rows and not list(idle_keys(agreement))
    for duties, outcome in rows:
        schedule = worked(agreement, duties)
        paid = sum(duty.paid_minutes for duty in schedule.duties)
        penalty = sum(duty.penalty for duty in schedule.duties) + sum(
            item.minutes for item in schedule.penalties
        )
        facts = {"legal", f"paid {hours_and_minutes(paid)}", f"penalty {penalty:g}"}
        assert set(outcome.split(", ")) <= (facts if schedule.legal else {"illegal"}), duties
        assert paid == pytest.approx(round(paid))
