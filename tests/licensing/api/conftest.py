import pytest
from rest_framework.test import APIClient

from tests.api_schema import faults_of


@pytest.fixture(autouse=True)
def answers_held_to_the_schema(monkeypatch):
    """Every answer that a test of this folder gets from `registry.api` must be as the schema says."""
    faults, send = set(), APIClient.request

    def request(client, **options):
        answer = send(client, **options)
        faults.update(faults_of(answer) if options["PATH_INFO"].startswith("/api/v1/") else ())
        return answer

    monkeypatch.setattr(APIClient, "request", request)
    yield
    assert not faults, "\n".join(sorted(faults))
