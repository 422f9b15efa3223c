"""Connecting to PostgreSQL, with the password kept out of every message."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

import psycopg
from psycopg.conninfo import conninfo_to_dict

from broodyear.schema.errors import PublishError, UsageError

CONNECT_SECONDS = 15
UNCHANGED = "The database is unchanged."
# By PostgreSQL's error code.
REMEDIES = {
    "42501": "The user needs the right to create schemas there, and must own the tables that were published before.",
    "55P03": "Someone has held a lock on one of the tables for a minute. Publish again when they are done.",
    "40P01": "It met another user's work. Publish again.",
    "23503": "A foreign key of yours points at a published table. Drop it, or make it DEFERRABLE.",
    "2BP01": "Drop what depends on it, publish, and make that again.",
    "0A000": "Drop what depends on it, publish, and make that again.",
}


def _options(url: str) -> dict[str, str]:
    scheme, _, rest = url.partition("://")
    # A stray @ or / would make part of a password into a host's name, which an error would then print.
    is_plain = rest.count("@") == min(1, rest.partition("/")[0].partition("?")[0].count("@"))
    try:
        if scheme in ("postgresql", "postgres") and is_plain:
            return {name: str(value) for name, value in conninfo_to_dict(url).items()}
    except (psycopg.Error, ValueError):
        pass
    raise UsageError(
        "That is not a PostgreSQL address. Write it as postgresql://USER@HOST:5432/DATABASE, with any @ or / in a name "
        "as %40 or %2F. Give the password in PGPASSWORD, or in PostgreSQL's password file."
    )


@contextmanager
def one_transaction(url: str) -> Iterator[psycopg.Connection]:
    """Yield a connection whose work is committed at the end, or not at all."""
    options = {"connect_timeout": str(CONNECT_SECONDS), "application_name": "broodyear", **_options(url)}
    secrets = [text for name in ("password", "sslpassword") if (s := options.get(name)) for text in (s, quote(s, ""))]
    outcome = UNCHANGED
    try:
        with psycopg.connect(psycopg.conninfo.make_conninfo(**options | {"client_encoding": "UTF8"})) as connection:
            # So that a second publisher, once it has waited its turn, sees what the first did.
            connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
            yield connection
            outcome = "It has all of the old build or all of the new one: meta.build there says which."
    except psycopg.Error as error:
        said = " ".join(str(error).split()).rstrip(".")
        for secret in secrets:
            said = said.replace(secret, "***")
        remedy = REMEDIES.get(error.sqlstate or "", "")
        raise PublishError(" ".join(filter(None, (f"Could not publish: {said}.", remedy, outcome)))) from None
