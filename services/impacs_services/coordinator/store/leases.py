"""Which coordinators are alive: each holds a lease, and keeps renewing it."""

import time

import sqlalchemy as sa

from impacs_services.coordinator.store.tables import coordinators


def renew(connection: sa.Connection, coordinator: str, seconds: float) -> None:
    """Hold a lease for so long from now, and end those that have run out.

    A long silence of all the coordinators may have been the database's, so it counts against none of them.
    """
    now, until = time.time(), coordinators.c.alive_until
    latest = connection.scalar(sa.select(sa.func.max(until)))
    if latest is not None and (silence := now + seconds - latest) > seconds / 2:
        connection.execute(coordinators.update().values(alive_until=until + silence))
    connection.execute(coordinators.delete().where((coordinators.c.id == coordinator) | (until < now)))
    connection.execute(coordinators.insert().values(id=coordinator, alive_until=now + seconds))


def give_up(connection: sa.Connection, coordinator: str) -> None:
    """End a lease at once."""
    connection.execute(coordinators.delete().where(coordinators.c.id == coordinator))


def holders(connection: sa.Connection) -> set[str]:
    """The coordinators whose leases have not been ended."""
    return set(connection.scalars(sa.select(coordinators.c.id)))
