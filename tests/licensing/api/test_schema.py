"""Schemathesis sends what the OpenAPI schema allows, and what it forbids, to every route."""

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.frontend.world import build_world

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 6
ROW_OF_PREFIX = {
    "applications": "submitted",
    "licences": "licence",
    "findings": "finding",
    "check-runs": "run",
    "inbox": "notice",
    "equipment": "equipment",
}
FOR_EXAMINERS = (
    "grant",
    "return",
    "dismiss",
    "cancel",
    "reviews",
    "take",
    "reassign",
    "notes",
    "deny",
    "lift",
    "impact",
    "queue",
    "close-case",
    "move-deadline",
    "figures",
    "conditions",
)


@pytest.fixture
def connection_kept_open():
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.slow
def test_no_route_answers_500_or_off_its_schema(registry, connection_kept_open, half):
    world, statuses = build_world(registry), set()
    schema = schemathesis.openapi.from_wsgi("/api/schema/", get_wsgi_application())
    for operation in [result.ok() for result in schema.get_all_operations()][half::2]:
        words = operation.path.strip("/").split("/")[2:]
        user = (
            "admin"
            if words[0] in ("policy", "recheck")
            else "examiner"
            if words[-1] in FOR_EXAMINERS
            else "sound"
        )
        is_for_drafts = operation.method == "patch" or words[-1] == "submit"
        real_id = world.ids.get("draft" if is_for_drafts else ROW_OF_PREFIX.get(words[0], words[0][:-1]))

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(
            st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode))
        )
        def exercise(user, real_id, case):
            if case.path_parameters and "id" in case.path_parameters:
                case.path_parameters["id"] = real_id
            with transaction.atomic():
                answer = case.call(headers={"Authorization": f"Bearer {registry.tokens[user]}"})
                transaction.set_rollback(True)
            statuses.add(answer.status_code)
            case.validate_response(answer, checks=CHECKS)

        exercise(user, real_id)
    assert {200, 201, 400} <= statuses
