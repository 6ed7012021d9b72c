"""`impacs serve`. Its options are the fields of `Settings`."""

import inspect
from dataclasses import fields
from typing import Annotated, Any, Literal

from typer import Argument, Option

from impacs.rpc.settings import Settings

Service = Annotated[
    Literal["all", "coordinator", "selection", "generation", "solver", "rendering"],
    Argument(help="With all, the port is the coordinator's, and the others take free ones on loopback."),
]


def serve(service: Service, **settings: Any) -> None:
    """Run a service, or all five, until SIGTERM or Ctrl-C."""
    from impacs_client.embedded import serve

    serve(service, Settings(**settings))


def _parameters() -> list[inspect.Parameter]:
    named = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter("service", named, annotation=Service)]
    for field in fields(Settings):
        flag, variable = f"--{field.name.replace('_', '-')}", f"IMPACS_{field.name.upper()}"
        annotation = Annotated[field.type, Option(flag, envvar=variable, **field.metadata)]  # type: ignore[name-defined]
        parameters.append(inspect.Parameter(field.name, named, default=field.default, annotation=annotation))
    return parameters


serve.__signature__ = inspect.Signature(_parameters())  # type: ignore[attr-defined]
serve.__annotations__ = {parameter.name: parameter.annotation for parameter in _parameters()}
