"""The compose file's `postgres` and `redis`, run by this machine's programs on loopback."""

import shutil
from pathlib import Path

from tests.system import eventually, free_port


def postgres_programs():
    return max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


def start_postgres(service, folder, processes):
    """Return its address. As in its image, the user owns a database of the same name."""
    programs, port, user = postgres_programs(), free_port(), service["environment"]["POSTGRES_USER"]
    folder.mkdir()
    shutil.chown(folder, "nobody")
    (folder / "password").write_text(service["environment"]["POSTGRES_PASSWORD"])
    shutil.chown(folder / "password", "nobody")
    environment = {"PATH": str(programs), "PGDATA": str(folder / "data"), "PGPORT": str(port)}
    options = {"user": "nobody", "env": environment | {"LANG": "C.UTF-8"}}
    access = ["--auth-host=scram-sha-256", "--auth-local=trust", f"--pwfile={folder / 'password'}"]
    processes.run("postgres", ["initdb", "--username", user, *access], **options)
    processes.start("postgres", [*service["command"], "-h", "127.0.0.1", "-k", folder], **options)
    eventually(lambda: processes.start("postgres", service["healthcheck"]["test"][1:], **options).wait() == 0)
    processes.run("postgres", ["createdb", "--host", folder, "--username", user, user], **options)
    return f"127.0.0.1:{port}"


def start_redis(service, folder, processes):
    """Return its address."""
    port = free_port()
    processes.start("redis", [*service["command"], "--bind", "127.0.0.1", "--port", port, "--dir", folder])
    client, *question = service["healthcheck"]["test"][1:]
    eventually(lambda: processes.start("redis", [client, "-p", port, *question]).wait() == 0)
    return f"127.0.0.1:{port}"
