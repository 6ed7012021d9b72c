"""The first format."""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, Integer, LargeBinary, String

revision = "1"
down_revision = None


def _table(name: str, keys: dict[str, Any], /, **columns: Any) -> None:
    op.create_table(
        name,
        *(Column(key, kind, primary_key=True) for key, kind in keys.items()),
        *(Column(key, kind, nullable=False, unique=key == "id") for key, kind in columns.items()),
    )


def upgrade() -> None:
    _table(
        "impacs_bus_schedules",
        {"name": String, "version": Integer},
        boards=Integer,
        created=Double,
        buses=LargeBinary,
    )
    _table(
        "impacs_jobs",
        {"number": Integer},
        id=String,
        name=String,
        version=Integer,
        state=Integer,
        cancelling=Boolean,
        attempts=Integer,
        revision=Integer,
        progress=LargeBinary,
        error=String,
        error_code=Integer,
        created=Double,
        updated=Double,
    )
    _table("impacs_specs", {"job": String}, spec=LargeBinary)
    _table("impacs_revisions", {"job": String, "number": Integer}, undo_to=Integer, result=LargeBinary)
    _table("impacs_requests", {"id": String}, digest=String, job=String, response=LargeBinary)
    _table("impacs_coordinators", {"id": String}, alive_until=Double)
    for table, column in (("impacs_jobs", "name"), ("impacs_jobs", "state"), ("impacs_requests", "job")):
        op.create_index(f"ix_{table}_{column}", table, [column])
