"""A PostgreSQL server of the tests' own, on loopback, which asks for a password."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

PASSWORD = "s3cret/p@ss word"


@contextmanager
def postgres_server():
    """Its port. The user is `postgres`."""
    places = [*sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True), *os.get_exec_path()]
    if not (initdb := shutil.which("initdb", path=os.pathsep.join(map(str, places)))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PostgreSQL's initdb on PATH")
    # It refuses to run as root.
    user = {"user": "postgres"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, data = probe.getsockname()[1], Path(folder, "data")
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, "postgres")

        def run(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", data, *arguments]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=120, **user)

        run("initdb", "-U", "postgres", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        with (data / "postgresql.conf").open("a") as file:
            file.write(f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\nfsync = off\n")
        probe.close()
        run("pg_ctl", "start", "--wait", "--log", "log")
        try:
            yield port
        finally:
            run("pg_ctl", "stop", "--mode", "immediate")
