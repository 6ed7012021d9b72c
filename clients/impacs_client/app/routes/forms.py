"""Setting up rules in forms, beside their TOML."""

from typing import Annotated, Any, Literal

from pydantic import Field

from impacs.agreement.measures import DRIVING_NAMES, NAMED
from impacs.agreement.terms.own_measures import PAUSE_MEASURES
from impacs.errors import InputError
from impacs.rpc.errors import ConflictError, NotFoundError
from impacs.text.files import MAX_RULES_BYTES
from impacs_client.app import views
from impacs_client.app.forms import AgreementForm, Form, RosterRulesForm, SettingsForm
from impacs_client.app.routes.endpoints import Endpoints, faults
from impacs_client.app.scenario import Scenario
from impacs_client.app.toml_forms import Change, changed, schema_of, values_of
from impacs_client.app.views import Json
from impacs_client.app.workbench import Workbench

api = Endpoints()

File = Literal["agreement", "settings", "roster-rules"]

_FORMS: dict[File, type[Form]] = {
    "agreement": AgreementForm,
    "settings": SettingsForm,
    "roster-rules": RosterRulesForm,
}


@api("GET", "/toml/{file}")
def read(scenario: Scenario, file: File) -> Json:
    """A file's text and values, and the schema to build its form from."""
    form = _FORMS[file](scenario)
    text = form.text()
    about = {
        "name": form.name(),
        "schema": schema_of(form.model(text)),
        "presets": views.presets({name: each.description for name, each in form.presets().items()}),
    }
    return _draft(form, text) | about


@api("POST", "/toml/{file}")
def draft(
    bench: Workbench,
    scenario: Scenario,
    file: File,
    toml: Annotated[str, Field(max_length=MAX_RULES_BYTES)] | None = None,
    preset: str = "",
    changes: tuple[Change, ...] = (),
    save: bool = False,
    revision: str = "",
) -> Json:
    """Try a text, with changes made to it, and perhaps save it. One with faults is never saved."""
    form = _FORMS[file](scenario)
    if preset and preset not in form.presets():
        raise NotFoundError(f"there is no preset {preset!r}")
    text = form.presets()[preset].text if preset else form.text() if toml is None else toml
    try:
        text = changed(text, changes) if changes else text
        effect = form.effect(text)
    except InputError as error:
        return _draft(form, text) | {"faults": faults(bench, error), "saved": False, "effect": None}
    if save:
        with scenario.lock:
            if (form := _FORMS[file](scenario)).revision() != revision:
                raise ConflictError(
                    f"{form.name()} was changed in another tab or program, so nothing is stored"
                )
            form.save(text)
            form = _FORMS[file](scenario)
    return _draft(form, text) | {"faults": [], "saved": save, "effect": effect}


@api("GET", "/network")
def network(scenario: Scenario) -> Json:
    """The timetable's network, on which its garages and relief points are corrected."""
    with scenario.current() as now:
        if not (now.problem.buses.day and now.problem.buses.day.date):
            raise NotFoundError("only a feed has a network to plot")
        return views.network(now.problem)


def _draft(form: Form, text: str) -> Json:
    values = values_of(text, form.model(text))
    measures = {"measures": _measures(values)} if isinstance(form, AgreementForm) else {}
    return {"revision": form.revision(), "toml": text, "values": values, **measures}


def _measures(values: dict[str, Any]) -> list[str]:
    """The names that a clause can use: the built-in ones, and those that a draft defines, sound or not."""

    def names(key: str) -> list[str]:
        return [
            str(each["name"]) for each in values.get(key, ()) if isinstance(each, dict) and "name" in each
        ]

    own = [f"{pause}_{suffix}" for pause in names("pause") for suffix in PAUSE_MEASURES]
    own += [*names("tally"), *names("span"), *names("measure")]
    return list(dict.fromkeys([*NAMED, *(DRIVING_NAMES if "driving" in values else ()), *own]))
