"""The workbench's HTTP interface, which only its own page speaks."""

from importlib.resources import files
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from impacs_client.app.routes import downloads, editing, forms, rosters, scenarios, searches, uploads
from impacs_client.app.workbench import Workbench

_STATIC = Path(__file__).parent.parent / "static"
# Python's own table follows the machine's, in which Windows may have scripts as plain text.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(workbench: Workbench) -> Starlette:
    """The page, its files and its interface. It is to be served behind a `Guard`."""
    own = (file for file in _STATIC.rglob("*") if file.suffix in _TYPES)
    static = {file.relative_to(_STATIC).as_posix(): file.read_bytes() for file in own}
    static["palette.css"] = files("impacs_services").joinpath("rendering/report/palette.css").read_bytes()

    async def page(request: Request) -> Response:
        """From memory, since a thread that read a file would wait behind the one that opens a scenario."""
        if (name := request.path_params.get("name", "index.html")) not in static:
            return PlainTextResponse("Not Found", 404)
        return Response(static[name], media_type=_TYPES[Path(name).suffix])

    parts = (scenarios, uploads, editing, searches, forms, rosters, downloads)
    api = Mount("/api", routes=[route for part in parts for route in part.api.routes])
    app = Starlette(routes=[Route("/", page), Route("/static/{name:path}", page), api])
    app.state.workbench = workbench
    return app
