"""The numbered versions of named bus schedules."""

import time
from typing import Any

import sqlalchemy as sa

from impacs.errors import Fault, InputError
from impacs.rpc.errors import NotFoundError
from impacs.v1.bus_schedule_pb2 import BusSchedule
from impacs.v1.feeds_pb2 import BusScheduleVersion
from impacs_services.coordinator.store.keys import key
from impacs_services.coordinator.store.tables import bus_schedules as table


def latest_version(connection: sa.Connection, name: str) -> int:
    """The number of the last version, or 0."""
    query = sa.select(sa.func.max(table.c.version)).where(table.c.name == key(name, "name"))
    return connection.scalar(query) or 0


def add(connection: sa.Connection, name: str, buses: BusSchedule) -> BusScheduleVersion:
    """Store the next version."""
    values = {"version": latest_version(connection, name) + 1, "boards": len(buses.boards)}
    insert = table.insert().values(**values, name=name, created=time.time(), buses=buses.SerializeToString())
    return _version(connection.execute(insert.returning(*_DESCRIPTION)).one())


def get(connection: sa.Connection, name: str, version: int = 0) -> tuple[BusScheduleVersion, BusSchedule]:
    """One version; 0 is the latest."""
    latest = latest_version(connection, name)
    query = sa.select(table).where(table.c.name == name, table.c.version == (version or latest))
    if row := connection.execute(query).first():
        return _version(row), BusSchedule.FromString(row.buses)
    raise NotFoundError(
        f"{name!r} has no version {version}" if latest else f"there is no bus schedule {name!r}"
    )


def delete(connection: sa.Connection, name: str, before: int | None) -> None:
    """Remove the versions before one, or else all of them."""
    latest = get(connection, name)[0].version
    if before is not None and not 1 <= before <= latest:
        raise InputError([Fault(f"it must be from 1 to the latest version, {latest}", "before_version")])
    connection.execute(table.delete().where(table.c.name == name, table.c.version < (before or latest + 1)))


def page(connection: sa.Connection, after: str, size: int) -> list[BusScheduleVersion]:
    """The latest version of each name that comes after another."""
    other = table.alias()
    latest = sa.select(sa.func.max(other.c.version)).where(other.c.name == table.c.name).scalar_subquery()
    query = sa.select(*_DESCRIPTION).where(table.c.name > key(after, "page_token"), table.c.version == latest)
    return [_version(row) for row in connection.execute(query.order_by(table.c.name).limit(size))]


_DESCRIPTION = (table.c.name, table.c.version, table.c.boards, table.c.created)


def _version(row: Any) -> BusScheduleVersion:
    stored = BusScheduleVersion(name=row.name, version=row.version, boards=row.boards)
    stored.create_time.FromMilliseconds(int(row.created * 1000))
    return stored
