"""JSON logs on standard error, a line for each event, with the id of the job in hand."""

import logging
import sys
from typing import Any

import structlog

log = structlog.stdlib.get_logger("impacs")


def configure_logs(level: str) -> None:
    """Send our events, and those of libraries, through one formatter."""
    shared: list[Any] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,  # it shows no local variables, which may hold secrets
    ]
    structlog.configure(
        [structlog.stdlib.filter_by_level, *shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(structlog.processors.JSONRenderer(), foreign_pre_chain=shared)
    )
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, _number(level)), force=True)
    logging.getLogger("impacs").setLevel(_number(level))
    logging.captureWarnings(True)


def current_job() -> str:
    """The id of the job that this thread is working on, if any."""
    return str(structlog.contextvars.get_contextvars().get("job", ""))


def _number(level: str) -> int:
    return logging.getLevelNamesMapping()[level.upper()]
