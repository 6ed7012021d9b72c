"""Fills the templates of the roster's grid and of the bid sheet. Neither page has a script."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment
from markupsafe import Markup

from impacs.roster import summary
from impacs.roster.model import DAY_NAMES
from impacs.wording import counted
from impacs_services.rendering.report.templating import page_environment, report_style
from impacs_services.rendering.roster.layout import Layout

_PACKAGE = "impacs_services.rendering.roster"


def page(name: str, layout: Layout) -> bytes:
    """The page that a template makes."""
    style = report_style() + files(_PACKAGE).joinpath("roster.css").read_text("utf-8")
    text = _environment().get_template(name).render(layout=layout, roster=layout.roster, style=Markup(style))
    return text.encode(errors="replace")


@cache
def _environment() -> Environment:
    environment = page_environment(_PACKAGE)
    environment.globals.update(summary=summary, counted=counted, DAY_NAMES=DAY_NAMES)
    return environment
