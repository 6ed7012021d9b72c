"""Turns plain functions into endpoints.

A function's arguments come from the JSON body, the query and the path, and are checked against its types.
`bench` is the workbench, and `scenario` the one that the query names. It runs in a thread, and returns a
response or what is to be sent as JSON.
"""

import inspect
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import asdict
from typing import Any, TypeVar, get_args, get_type_hints

from pydantic import ConfigDict, PlainValidator, TypeAdapter, ValidationError, create_model
from pydantic_core import from_json
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from impacs.errors import Fault, ImpacsError, InputError, ServerError
from impacs.rpc.errors import ConflictError, NotFoundError, TooLargeError
from impacs.text.files import MAX_RULES_BYTES
from impacs.text.toml_model import cause_of
from impacs_client.app.folder import OutsideError
from impacs_client.app.source import NoProblemError
from impacs_client.app.workbench import Workbench

Function = TypeVar("Function", bound=Callable[..., Any])
Handler = Callable[[Request, Workbench], Awaitable[Any]]

_MOST_JSON = 2 * MAX_RULES_BYTES  # the largest request holds an agreement
_STATUSES: dict[type[Exception], int] = {
    OutsideError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    TooLargeError: 413,
    InputError: 400,
    ServerError: 502,
    ImpacsError: 422,
    OSError: 500,
}


class Endpoints:
    """Collects the routes of one module."""

    def __init__(self) -> None:
        self.routes: list[Route] = []

    def __call__(self, method: str, path: str) -> Callable[[Function], Function]:
        """Serve a plain function; or a coroutine, which is given the request and the workbench."""

        def add(function: Function) -> Function:
            handler = function if inspect.iscoroutinefunction(function) else _calling(function)
            self.routes.append(Route(path, _answering(handler), methods=[method]))
            return function

        return add


async def chunks(request: Request, most: int, what: str) -> AsyncIterator[bytes]:
    """A request's body, which is refused as soon as it is known to be over `most` bytes."""
    refusal, size = TooLargeError([Fault(f"is larger than the limit of {most >> 20:,} MB", what)]), 0
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise refusal
        yield chunk


def by_kind(edits: Any) -> PlainValidator:
    """Reads one of a union of edits from an object whose `kind` names its class."""
    readers = {kind.__name__: TypeAdapter(kind) for kind in get_args(edits)}

    def read(given: Any) -> Any:
        if not isinstance(given, dict) or str(given.get("kind")) not in readers:
            raise ValueError(f"its kind is one of {', '.join(readers)}")
        return readers[given["kind"]].validate_python(given)

    return PlainValidator(read)


def faults(bench: Workbench, error: InputError) -> list[dict[str, Any]]:
    """Each fault, with its file as the page names it."""
    short = bench.folder.shortened
    return [asdict(Fault(short(each.cause), short(each.source), each.line)) for each in error.faults]


def _answering(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        bench: Workbench = request.app.state.workbench
        try:
            answer = await handler(request, bench)
            return answer if isinstance(answer, Response) else _as_json(answer)
        except ClientDisconnect:
            return Response(status_code=400)
        except (ImpacsError, OSError) as error:
            listed = faults(bench, error) if isinstance(error, InputError) else []
            needs = {"needs": "problem"} if isinstance(error, NoProblemError) else {}
            status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
            return _as_json({"error": bench.folder.shortened(str(error)), "faults": listed, **needs}, status)

    return endpoint


def _as_json(content: object, status: int = 200) -> Response:
    """Starlette's JSONResponse would fail on a file's name that is not Unicode."""
    return Response(json.dumps(content, separators=(",", ":")), status, media_type="application/json")


def _calling(function: Callable[..., Any]) -> Handler:
    parameters, hints = inspect.signature(function).parameters, get_type_hints(function, include_extras=True)
    fields: dict[str, Any] = {  # by alias, since a model has attributes of its own, such as `copy`
        f"{name}_": (
            str if name == "scenario" else hints[name],
            ... if each.default is each.empty else each.default,
        )
        for name, each in parameters.items()
        if name != "bench"
    }
    config = ConfigDict(defer_build=True, alias_generator=lambda name: name.removesuffix("_"))
    model = create_model(function.__name__, __config__=config, **fields)

    def call(bench: Workbench, body: bytes, given: dict[str, str]) -> Any:
        try:
            checked = model.model_validate(_object(body) | given)
        except ValidationError as error:
            found = (Fault(cause_of(each), ".".join(map(str, each["loc"]))) for each in error.errors())
            raise InputError(found) from None
        arguments = {name.removesuffix("_"): value for name, value in checked}
        if "scenario" in arguments:
            arguments["scenario"] = bench.scenario(arguments["scenario"])
        return function(**arguments, **({"bench": bench} if "bench" in parameters else {}))

    async def handler(request: Request, bench: Workbench) -> Any:
        body = b"".join([chunk async for chunk in chunks(request, _MOST_JSON, "the request")])
        return await run_in_threadpool(call, bench, body, {**request.query_params, **request.path_params})

    return handler


def _object(body: bytes) -> dict[str, Any]:
    try:
        data = from_json(body or b"{}", allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"the request is not JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError("the request is not a JSON object")
    return data
