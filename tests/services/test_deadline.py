"""What a waiting request does is in test_system.py. These never wait."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse
from django.test import Client

from licensing.models import Organisation
from licensing.operations import health
from services.web import deadline, middleware


def in_a_thread(view):
    return ThreadPoolExecutor(1).submit(deadline.within, 0.2, HttpRequest(), view)


def test_a_request_that_computes_for_ever_is_rolled_back(db):
    is_over = threading.Event()

    @transaction.atomic
    def view(request):
        Organisation.objects.create(name="Example Half Saved")
        while not is_over.is_set():
            with suppress(Exception):
                sum(range(1000))

    try:
        assert isinstance(in_a_thread(view).exception(30), deadline.OutOfTime)
    finally:
        is_over.set()
    assert not Organisation.objects.exists()


@pytest.mark.parametrize("ending", ["answers", "raises"])
def test_a_stopped_request_is_out_of_time_whatever_its_clean_up_makes_of_it(ending):
    def view(request):
        with suppress(deadline.OutOfTime):
            for _ in range(3000):
                time.sleep(0.01)
        if ending == "raises":
            raise ValueError("The connection is in no state for this.")
        return HttpResponse(status=500)

    assert isinstance(in_a_thread(view).exception(40), deadline.OutOfTime)


def test_a_request_that_cannot_be_reached_ends_its_process(monkeypatch):
    ended = threading.Event()
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0)
    monkeypatch.setattr(os, "_exit", lambda status: ended.set())
    in_a_thread(lambda request: ended.wait(30)).exception()
    assert ended.is_set()


def test_the_server_ends_a_long_query_by_itself(db, settings):
    settings.REQUEST_SECONDS = 0
    deadline.bound_queries(connection)
    with pytest.raises(OperationalError, match="statement timeout"), connection.cursor() as cursor:
        cursor.execute("SELECT pg_sleep(30)")


def test_a_health_check_that_hangs_answers_that_the_system_is_down(monkeypatch):
    def hang():
        while not is_over.wait(0.01):
            pass

    is_over = threading.Event()
    monkeypatch.setattr(middleware, "_HEALTH_SECONDS", 0.2)
    monkeypatch.setattr(health, "part_states", hang)
    try:
        answer = ThreadPoolExecutor(1).submit(Client().get, "/healthz").result(30)
    finally:
        is_over.set()
    assert (answer.status_code, answer.json()["status"]) == (503, "down")
