"""Ways to hurt a running system. Each touches only processes that the system itself started."""

import time
from contextlib import contextmanager, suppress

import psutil
import psycopg
import redis

from tests.system import eventually, is_alive

OLDEST_WORK = """
    SELECT least(
        (SELECT min(created_at) FROM licensing_event WHERE awaits_relay OR awaits_notifier),
        (SELECT min(requested_at) FROM licensing_checkrequest), now()
    )
"""


def family_of(process):
    with suppress(psutil.NoSuchProcess):
        return [process, *process.children(recursive=True)]
    return []


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not any(map(is_alive, processes)), every=0.02)


def kill_part(system, name):
    kill(family_of(system.part(name)))


def kill_everything(system):
    kill(system.every_process())
    system.process.wait()
    system.start()


@contextmanager
def frozen(system, name):
    processes = family_of(system.part(name))
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def flush_broker(system):
    def flushed():
        with suppress(redis.RedisError), redis.Redis(unix_socket_path=system.broker_socket) as client:
            return client.flushall()

    eventually(flushed)


@contextmanager
def blocked_at(system, table):
    """Holds every writer of the table there. Gives a function that waits until one is held."""
    with system.connect(autocommit=False) as connection:
        connection.execute(f"LOCK TABLE {table} IN EXCLUSIVE MODE")
        held = "SELECT FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
        yield lambda: eventually(lambda: system.sql(held, table))


def seconds_to_catch_up(system):
    """From now until all the work that is waiting now has been done."""
    started = time.monotonic()

    def ask(query):
        with suppress(psycopg.OperationalError):
            return system.sql(query)[0][0]

    now = eventually(lambda: ask("SELECT now()"), 90)
    eventually(lambda: (oldest := ask(OLDEST_WORK)) and oldest >= now, 120, 0.2)
    return time.monotonic() - started
