"""Alembic runs this, on the connection that `Database` gives it."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="impacs_format")
context.run_migrations()
