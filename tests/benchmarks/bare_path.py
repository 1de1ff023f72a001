"""The baseline for latency: commit, outbox, relay, broker, an empty Celery task, a row. No Django."""

import os
from functools import cache

import psycopg
from celery import Celery

app = Celery("bare", broker=os.environ.get("BARE_BROKER"))
app.conf.update(
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_prefetch_multiplier=1,
    task_default_queue="bare",
)


@cache
def database():
    return psycopg.connect(os.environ["BARE_DATABASE"], autocommit=True)


@app.task(name="bare")
def store(event_id):
    database().execute(
        "WITH stored AS (INSERT INTO bare_result VALUES (%s)) SELECT pg_notify('stored', 'bare')", [event_id]
    )


if __name__ == "__main__":
    with psycopg.connect(os.environ["BARE_DATABASE"], autocommit=True) as listener:
        listener.execute("LISTEN bare")
        while True:
            claim = (
                "DELETE FROM bare_outbox WHERE id IN (SELECT id FROM bare_outbox FOR UPDATE SKIP LOCKED)"
                " RETURNING id"
            )
            for (event_id,) in database().execute(claim).fetchall():
                store.delay(event_id)
            list(listener.notifies(timeout=1, stop_after=1))
