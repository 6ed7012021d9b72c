"""Comments among tokens, and passwords that a URL does not escape."""

import random
import traceback
from pathlib import Path
from urllib.parse import quote

import pytest
import sqlalchemy as sa
from structlog.testing import capture_logs

from impacs.errors import ImpacsError, InputError
from impacs.rpc.credentials import secrets
from impacs.rpc.settings import Settings
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.store.url import postgres_url
from tests.support.servers import Postgres, free_port


def test_comments_alone_never_leave_a_server_open(tmp_path, monkeypatch):
    (tokens := tmp_path / "tokens").write_text("# retired-token\n")
    monkeypatch.setenv("IMPACS_TOKEN", "# retired-token")
    for settings in (Settings(token_file=tokens), Settings()):
        with pytest.raises(InputError, match="only comments"):
            settings.require_safe()
    monkeypatch.setenv("IMPACS_TOKEN", "one two # three")
    assert secrets("IMPACS_TOKEN", None) == ["one", "two"]


def test_a_password_is_read_whole_or_refused_and_never_shown():
    """Seeded passwords with every mark that divides a URL, unescaped and escaped."""
    chance = random.Random(1)
    marks = [*"@@@/:?#&= \n[]", " #", "?user=", "&sslmode="]
    refused = 0
    for _ in range(3000):
        words = [f"zq{chance.randrange(99)}" for _ in range(chance.randint(2, 5))]
        password = "".join(word + chance.choice(marks) for word in words) + "zq"
        escaped = Settings(database_url=f"postgresql://impacs:{quote(password, safe='')}@db:5432/impacs")
        assert postgres_url(escaped).password == password and "zq" not in repr(escaped)
        try:
            url = postgres_url(Settings(database_url=f"postgresql://impacs:{password}@db:5432/impacs"))
        except InputError as error:
            refused += 1
            assert "zq" not in "".join(traceback.format_exception_only(error))
        else:
            assert (url.password, url.host, url.database) == (password, "db", "impacs")
    assert 500 < refused < 2500


@pytest.mark.parametrize(
    ("text", "user", "password"),
    [
        ("postgresql://me@azure:a/b@db/impacs", "me@azure", "a/b"),
        ("postgres://db/impacs?user=me@corp&sslrootcert=/etc/ca.pem", None, None),
        ("# the live one\npostgresql://me:a#b@db/impacs  # since May\n", "me", "a#b"),
    ],
)
def test_urls_with_one_reading_are_taken(tmp_path, text, user, password):
    (file := tmp_path / "url").write_text(text)
    url = postgres_url(Settings(database_url_file=file))
    assert (url.username, url.password, url.host, url.database) == (user, password, "db", "impacs")


def test_an_option_that_the_driver_would_misread_is_refused():
    with pytest.raises(InputError, match="must be like"):
        postgres_url(Settings(database_url="postgresql://db/impacs?autocommit=false"))


@pytest.fixture
def postgres():
    database = Postgres()
    yield database
    database.remove()


def test_a_real_database_s_refusal_quotes_no_part_of_the_url(postgres):
    """Here a slip has made the password a part of the user, of the name, or of an option."""
    good = sa.make_url(postgres.url)
    slips = [good.set(username="me;zqsecret"), good.set(database="zqsecret")]
    slips += [good.set(query={"sslmode": "zqsecret"}), good.set(username="zqsecret", port=free_port())]
    for url in slips:
        with capture_logs() as events, pytest.raises(ImpacsError) as caught:
            Database(Settings(database_url=url.render_as_string(hide_password=False)))
        assert events and "zq" not in f"{events} {caught.value}"


def test_a_url_given_in_place_of_its_file_is_not_shown():
    with pytest.raises(InputError) as caught:
        postgres_url(Settings(database_url_file=Path("postgresql://me:zqsecret@db/impacs")))
    assert "zq" not in str(caught.value)
