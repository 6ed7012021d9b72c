"""Takes the user's files into the folder, within the limits of their readers."""

import os
from pathlib import Path
from uuid import uuid4

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from impacs.errors import Fault, InputError
from impacs.rpc.errors import ConflictError
from impacs.text.archive import MAX_ZIP_BYTES, is_zip, open_zip
from impacs.text.files import MAX_FILE_BYTES, MAX_RULES_BYTES
from impacs.text.writing import require_writable
from impacs_client.app.folder import INPUTS, plain_name
from impacs_client.app.routes.endpoints import Endpoints, chunks
from impacs_client.app.views import Json
from impacs_client.app.workbench import Workbench

api = Endpoints()

_MOST_BYTES = {".toml": MAX_RULES_BYTES} | dict.fromkeys((".zip", ".txt", ".xml", ".txc"), MAX_ZIP_BYTES)


@api("PUT", "/upload")
async def upload(request: Request, bench: Workbench) -> Json:
    """Store a file, never in place of another. The files of one `batch` share a folder."""
    folder, name = bench.folder, Path(plain_name(request.query_params.get("name", "")))
    batch = request.query_params.get("batch")
    inputs = folder.within(INPUTS)
    parent = folder.within(inputs / plain_name(batch)) if batch else inputs
    require_writable(inputs)
    draft, most = inputs / f".{uuid4().hex}.part", _MOST_BYTES.get(name.suffix.lower(), MAX_FILE_BYTES)
    try:
        with draft.open("xb") as file:
            async for chunk in chunks(request, most, name.name):
                file.write(chunk)
            file.flush()
            await run_in_threadpool(os.fsync, file.fileno())
        await run_in_threadpool(_require_sound, draft, name.name)
        if batch and os.path.lexists(parent / name):
            raise ConflictError([Fault("is already there", str(parent / name))])
        require_writable(parent)
        path = draft.rename(folder.unused(parent, name.stem, name.suffix))
    finally:
        draft.unlink(missing_ok=True)
    if batch:  # they are one problem together, unless one of them is it and the others go with it
        among = [each for each in await run_in_threadpool(folder.problems) if each.parent == parent]
        path = among[0] if len(among) == 1 else parent
    return {"path": folder.relative(path)}


def _require_sound(draft: Path, name: str) -> None:
    """A zip that no reader would open is not kept."""
    try:
        if is_zip(draft):
            with open_zip(draft):
                pass
    except InputError as error:
        raise InputError(Fault(each.cause, name) for each in error.faults) from None
