"""Rules and settings, changed in forms."""

import os
import time
import tomllib

import pytest

from impacs.agreement.presets import preset_names, preset_text
from impacs_client.app.toml_forms import Change, changed

STRETCH = {"path": ["type", 0, "max_stretch"], "value": "4:30"}


def test_a_change_of_rules_shows_what_it_would_break(served, tab):
    """Nothing is stored until it is saved, and then in the scenario's own file, comments and all."""
    form = tab.get("toml/agreement")
    assert form["values"]["type"][0]["max_stretch"] == "5:00" and "spreadover" in form["measures"]
    assert "'minutes'" in str(form["schema"]["$defs"]["DutyType"]["properties"]["max_stretch"])
    text = form["toml"].replace('max_stretch = "5:00"', "Max-Stretch = 5:00  # clause 12", 1)
    tried = tab.post("toml/agreement", toml=text, changes=[STRETCH])
    assert [each["name"] for each in tried["effect"]["broken"]] == ["2"]
    assert not tab.get("schedule")["totals"]["broken"] and not (tab.home / "agreement.toml").exists()
    saved = tab.post("toml/agreement", toml=tried["toml"], save=True, revision=form["revision"])
    assert 'Max-Stretch = "4:30"  # clause 12' in (tab.home / "agreement.toml").read_text()
    assert tab.get("schedule")["totals"]["broken"] == 1
    tab.post("toml/agreement", 409, toml=text, save=True, revision=form["revision"])
    again = tab.post("toml/agreement", toml=text, save=True, revision=saved["revision"])
    assert again["effect"]["mended"] == ["2"] and tab.get("schedule")["totals"]["gap"] is None


def test_a_bound_does_not_outlive_its_rules(served, tab):
    """A looser rule changes no cost, but may allow a better schedule. Undo does not take the rule back."""
    looser = {"changes": [STRETCH | {"value": "9:00"}], "save": True}
    tab.post("toml/agreement", **looser, revision=tab.get("toml/agreement")["revision"])
    undone = tab.post("history/undo")
    assert undone["history"]["undo"] is None and undone["totals"]["gap"] is None
    copy = served.create(copy=tab.id)
    assert copy.get("schedule")["totals"]["gap"] is None
    (copy.home / "schedule.json").write_bytes((tab.home / "schedule.json").read_bytes())
    assert copy.get("schedule")["totals"]["gap"]
    os.utime(copy.home / "agreement.toml", (time.time() + 60,) * 2)  # as by an editor
    assert copy.get("schedule")["totals"]["gap"] is None


def test_a_faulty_draft_is_not_saved(tab):
    """Its faults have their lines, and its form can still be shown."""
    form = tab.get("toml/agreement")
    change = {**STRETCH, "value": "soon"}
    tried = tab.post("toml/agreement", changes=[change], save=True, revision=form["revision"])
    assert [each["line"] for each in tried["faults"]] == [6] and tried["values"]["type"]
    assert not tried["saved"] and not (tab.home / "agreement.toml").exists()


def test_parameter_files_open_as_toml(served):
    """The text says the same as they do."""
    tab = served.create(example="four-buses")
    tab.edit("NewDuty", override=True, work=tab.get("schedule")["uncovered"][:1])
    before, form = tab.get("schedule"), tab.get("toml/agreement")
    assert tab.post("toml/agreement", save=True, revision=form["revision"])["saved"]
    assert tab.get("schedule")["duties"] == before["duties"]
    assert tab.get("problem")["agreement"] == "agreement.toml"


def test_settings_that_were_spoilt_can_be_mended(tab):
    """Their form opens though the problem does not. A change by hand is noticed."""
    (tab.home / "settings.toml").write_text("sign_on = true\n")
    tab.get("problem", 400)
    form = tab.get("toml/settings")
    tab.post(
        "toml/settings", changes=[{"path": ["sign_on"], "value": 15}], save=True, revision=form["revision"]
    )
    assert tab.get("schedule")["duties"][0]["on"] == 345 and not tab.get("schedule")["warnings"]
    (tab.home / "settings.toml").write_text("sign_on = 120\n")
    assert "worked out afresh" in tab.get("schedule")["warnings"][0]


@pytest.mark.parametrize("name", preset_names())
def test_changes_do_to_a_text_what_they_do_to_its_data(name):
    """Keys and entries are added, replaced and removed at every depth, and every comment stays."""
    text = preset_text(name)
    data = tomllib.loads(text)
    clause = {"name": "New", "when": {"spreadover": {"at_least": 60}}, "types": ["a"]}
    last = len(data.get("clause", ()))
    changes = [
        Change(("clause", last), clause),
        Change(("clause", last, "when", "spreadover", "at_most"), 90),
        Change(("clause", last, "types", 1), "b"),
        Change(("clause", last, "pay", "rate"), 0.5),
        Change(("costs", "duty"), 1234),
        Change(("extra",), "top"),
        Change(("gone", 0, "name"), "x"),
        Change(("gone", 0)),
        Change(("never", "there")),
        Change(("name",)),
    ]
    clause = clause | {"when": {"spreadover": {"at_least": 60, "at_most": 90}}, "types": ["a", "b"]}
    data["clause"] = [*data.get("clause", ()), clause | {"pay": {"rate": 0.5}}]
    data |= {"costs": data.get("costs", {}) | {"duty": 1234}, "extra": "top"}
    del data["name"]
    result = changed(text, changes)
    assert tomllib.loads(result) == data
    assert all(line in result for line in text.splitlines() if line.startswith("#"))
