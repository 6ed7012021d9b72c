"""Request ids: a request that is repeated does nothing twice, and gets its first answer."""

from hashlib import sha256
from typing import Generic, TypeVar

import sqlalchemy as sa
from google.protobuf.message import Message

from impacs.errors import Fault
from impacs.rpc.errors import RequestReusedError
from impacs_services.coordinator.store.keys import key
from impacs_services.coordinator.store.tables import requests

R = TypeVar("R", bound=Message)


class Once(Generic[R]):
    """One request. Look for its `answer`, and `record` one, in the transaction that does its work."""

    def __init__(self, request_id: str, content: Message, response: type[R]) -> None:
        self._id, self._response = key(request_id, "request_id"), response
        kind = content.DESCRIPTOR.name.encode()
        self._digest = sha256(kind + content.SerializeToString(deterministic=True)).hexdigest()

    def answer(self, connection: sa.Connection) -> R | None:
        """The answer that the request has already had."""
        row = connection.execute(sa.select(requests).where(requests.c.id == self._id)).first()
        if row and row.digest != self._digest:
            raise RequestReusedError(
                [Fault(f"{self._id!r} was used before, for other content", "request_id")]
            )
        return self._response.FromString(row.response) if row else None

    def record(self, connection: sa.Connection, response: R, job: str = "") -> R:
        """Keep the answer: for good, or for as long as `job` is kept."""
        if self._id:
            values = {"id": self._id, "digest": self._digest, "job": job}
            connection.execute(requests.insert().values(**values, response=response.SerializeToString()))
        return response
