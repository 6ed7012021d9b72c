"""What happens around every call: authentication, status codes, a log line and metrics."""

import hmac
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Event
from typing import Any

import grpc
from structlog.contextvars import bind_contextvars, clear_contextvars

from impacs.errors import ImpacsError, ServerError
from impacs.interrupt import InterruptedSearchError
from impacs.rpc import metrics
from impacs.rpc.channels import JOB_HEADER
from impacs.rpc.errors import TooLargeError, UnauthenticatedError, UnavailableError
from impacs.rpc.logs import log
from impacs.rpc.status import code_of, to_status

_HANDLERS: dict[tuple[bool, bool], tuple[str, Callable[..., Any]]] = {
    (False, False): ("unary_unary", grpc.unary_unary_rpc_method_handler),
    (False, True): ("unary_stream", grpc.unary_stream_rpc_method_handler),
    (True, False): ("stream_unary", grpc.stream_unary_rpc_method_handler),
    (True, True): ("stream_stream", grpc.stream_stream_rpc_method_handler),
}
_POLLED = ("GetJob", "ListJobs")  # a line for each would drown the rest


class Interceptor(grpc.ServerInterceptor):
    """Guards every method but health's. Until it is `ready`, it turns calls away as UNAVAILABLE."""

    def __init__(self, service: str, tokens: Sequence[str], ready: Event) -> None:
        self._service, self._ready = service, ready
        self._tokens = [token.encode() for token in tokens]

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler, path = continuation(handler_call_details), handler_call_details.method
        if handler is None or path.startswith("/grpc.health.v1.Health/"):
            return handler
        name, build = _HANDLERS[handler.request_streaming, handler.response_streaming]
        behaviour, method = getattr(handler, name), path.rpartition("/")[2]
        headers = dict(handler_call_details.invocation_metadata)

        def single(request: Any, context: grpc.ServicerContext) -> Any:
            with self._call(method, context):
                self._admit(path, headers, request)
                return behaviour(request, context)

        def stream(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._call(method, context):
                self._admit(path, headers, request)
                yield from behaviour(request, context)

        wrapped = stream if handler.response_streaming else single
        return build(wrapped, handler.request_deserializer, handler.response_serializer)

    def _admit(self, path: str, headers: dict[str, str], request: Any) -> None:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        known = any(hmac.compare_digest(token.encode(), each) for each in self._tokens)
        if self._tokens and not (known and scheme.lower() == "bearer"):
            raise UnauthenticatedError("the server needs a bearer token that it knows: set IMPACS_TOKEN")
        if job := headers.get(JOB_HEADER) or getattr(request, "job_id", ""):
            bind_contextvars(job=job[:64])
        if path.startswith("/impacs.") and not self._ready.is_set():
            raise UnavailableError(f"the {self._service} service is starting or stopping")

    @contextmanager
    def _call(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        clear_contextvars()
        bind_contextvars(service=self._service)
        began, code, failure = time.monotonic(), grpc.StatusCode.CANCELLED, None
        try:
            yield
            code = grpc.StatusCode.OK
        except grpc.RpcError:
            raise  # the caller has gone
        except InterruptedSearchError:
            context.abort(code, "the caller has gone")
        except Exception as error:
            failure = for_caller(error)
            code = code_of(failure)
        finally:
            seconds = time.monotonic() - began
            metrics.RPCS.labels(self._service, method, code.name).inc()
            metrics.RPC_SECONDS.labels(self._service, method).observe(seconds)
            quiet = isinstance(failure, UnavailableError) or (method in _POLLED and not failure)
            write = log.debug if quiet else log.info
            write("call", service=self._service, method=method, code=code.name, seconds=round(seconds, 4))
        if failure:
            context.abort_with_status(to_status(failure))


def for_caller(error: Exception) -> ImpacsError:
    """What a caller is told of an error. One that was not meant for it goes to the log instead."""
    if isinstance(error, ImpacsError):
        return error
    if isinstance(error, MemoryError):
        return TooLargeError("the server ran out of memory")
    log.error("internal error", exc_info=error)
    return ServerError(f"the server failed with {type(error).__name__}; its log has the details")
