"""Deadlines, retries and credentials, for every call of the client."""

from collections.abc import Callable, Iterable
from pathlib import PureWindowsPath
from typing import Any, Self, TypeVar

import grpc

from impacs.errors import ServerError
from impacs.rpc.bulk import join_documents
from impacs.rpc.channels import Replicas, after
from impacs.rpc.credentials import Credentials
from impacs.v1.feeds_pb2_grpc import FeedServiceStub
from impacs.v1.jobs_pb2_grpc import JobServiceStub
from impacs.v1.planning_pb2_grpc import PlanningServiceStub

T = TypeVar("T")


class Stubs:
    """The three services of a coordinator."""

    def __init__(self, channel: grpc.Channel) -> None:
        self.jobs = JobServiceStub(channel)
        self.feeds = FeedServiceStub(channel)
        self.planning = PlanningServiceStub(channel)


class Connection:
    """The part of `Client` that knows how to make a call."""

    def __init__(
        self,
        address: str,
        credentials: Credentials | None = None,
        *,
        timeout: float = 300,
        retry_seconds: float = 5,
    ) -> None:
        self._server = Replicas(address, credentials or Credentials.from_environment(), Stubs)
        self._timeout, self._retry_seconds = timeout, retry_seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every call. Jobs go on."""
        self._server.close()

    def _retrying(self, call: Callable[[Stubs, dict[str, Any]], T], patience: float = 0) -> T:
        terms = {"timeout": self._timeout, "metadata": self._server.metadata()}
        return self._server.retry(lambda stubs: call(stubs, terms), after(max(self._retry_seconds, patience)))

    def _call(self, method: Callable[[Stubs], "grpc.UnaryUnaryMultiCallable[Any, T]"], request: Any) -> T:
        return self._retrying(lambda stubs, terms: method(stubs)(request, **terms))

    def _documents(
        self, method: Callable[[Stubs], Callable[..., Iterable[Any]]], request: Any
    ) -> dict[str, bytes]:
        documents = self._retrying(
            lambda stubs, terms: join_documents(each.chunk for each in method(stubs)(request, **terms))
        )
        for name in documents:  # they become files; a Windows path takes either kind of slash
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise ServerError(f"the server sent a document with the unsafe name {name!r}")
        return documents
