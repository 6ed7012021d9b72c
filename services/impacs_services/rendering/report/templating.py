"""What every page shares: the report's style, and templates that escape all that is put into them."""

from functools import lru_cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from impacs.model.clock import hours_and_minutes, time_of_day
from impacs_services.rendering.text import figure


def report_source(name: str) -> str:
    """The text of one of the report's style sheets or scripts."""
    return files("impacs_services.rendering.report").joinpath(name).read_text("utf-8")


def report_style() -> str:
    """The report's style sheet."""
    return report_source("palette.css") + report_source("report.css")


def page_environment(package: str) -> Environment:
    """The templates in a package's folder of that name, with filters for lengths, times and figures."""
    environment = Environment(
        loader=PackageLoader(package, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    remember = lru_cache(4096)  # a page shows the same few thousand times again and again
    environment.filters.update(hm=remember(hours_and_minutes), clock=remember(time_of_day), figure=figure)
    return environment
