"""The URL of a PostgreSQL database, read so that no part of its password can reach a message.

A password with an unescaped `@` spills into the host, the name or the options, which drivers quote in
their errors. So a URL that can be read in two ways is refused, and no refusal repeats any of it.
"""

import re

import sqlalchemy as sa
from psycopg import pq

from impacs.errors import Fault, InputError
from impacs.rpc.credentials import read_text
from impacs.rpc.settings import Settings

_ADVICE = (
    "the database URL must be like postgresql://USER:PASSWORD@HOST:PORT/NAME, "
    "with %40 for an @ in the password, %20 for a space and %25 for a %, and no options but libpq's"
)
# Left to the kernel, a connection to a host that has vanished hangs for a quarter of an hour or more.
_PATIENCE = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}
_SCHEME_AND_LOGIN = re.compile(r"[\w+]+://([^:/]*(:[^@]*)?@)?")  # as SQLAlchemy divides a URL


def postgres_url(settings: Settings) -> sa.URL | None:
    """The database that the settings name, or None if they leave it to SQLite."""
    file = settings.database_url_file
    if file is None and not settings.database_url.strip():
        return None
    if file is not None and re.search(r":/|@", str(file)) and not file.exists():
        raise InputError("--database-url-file takes the path of a file that holds the URL, and there is none")
    url = _parse(settings.database_url if file is None else read_text(file))
    if url is None:
        raise InputError([Fault(_ADVICE, str(file or ""))])
    return url.set(drivername="postgresql+psycopg", query={**_PATIENCE, **url.query})


def without_parts(message: str, url: sa.URL) -> str:
    """A driver's message with USER, HOST and so on where it quotes the URL.

    A slip of one letter, such as `;` for `:`, makes the password a part of something else.
    """
    parts = [("USER", url.username), ("PASSWORD", url.password), ("HOST", url.host), ("NAME", url.database)]
    parts += [(key.upper(), value) for key, values in url.normalized_query.items() for value in values]
    for role, part in parts:
        if part:
            for quoted in (f'"{part}"', f"'{part}'", repr(part)):
                message = message.replace(quoted, role)
    return re.sub(r"\bport:? '?\d+'?", "port PORT", message)


def _parse(text: str) -> sa.URL | None:
    lines = [line for line in map(str.strip, text.split("\n")) if line and not line.startswith("#")]
    if len(lines) != 1:
        return None
    word, *comment = lines[0].split(maxsplit=1)
    if comment and not re.fullmatch(r"#[^@]*", comment[0]):  # it may be the rest of a password
        return None
    try:
        url = sa.make_url(word)
    except (sa.exc.ArgumentError, ValueError):
        return None
    is_postgres = url.get_backend_name() in ("postgresql", "postgres")
    return url if is_postgres and url.database and not _is_ambiguous(word, url) else None


def _is_ambiguous(text: str, url: sa.URL) -> bool:
    """Whether the password may end somewhere else than SQLAlchemy takes it to."""
    place, _, query = _SCHEME_AND_LOGIN.sub("", text, count=1).partition("?")
    if "@" in place or "password=" in (url.password or ""):
        return True
    # Only libpq's options: psycopg would get its own as text, and take autocommit=false to mean true.
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    for option in filter(None, query.split("&")):
        key, _, value = option.partition("=")
        if key not in known or re.search(r"@.*/", value):
            return True
    return False
