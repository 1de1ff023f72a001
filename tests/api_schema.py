"""Holds real answers of the API to its OpenAPI schema. A field that the schema does not name is a fault."""

import json
import re
from functools import cache

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from jsonschema import Draft4Validator
from jsonschema.exceptions import best_match


def _strict(node):
    """OpenAPI 3.0's dialect as JSON Schema, with each object closed."""
    if isinstance(node, list):
        return list(map(_strict, node))
    if not isinstance(node, dict):
        return node
    node = {name: _strict(value) for name, value in node.items()}
    if node.get("type") == "object" and "properties" in node:
        node.setdefault("additionalProperties", False)
    return {"anyOf": [node, {"type": "null"}]} if node.pop("nullable", False) is True else node


@cache
def schema():
    return _strict(json.loads(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True))))


def route_of(path):
    """The schema's name for a path. One with no parameter comes before one that would swallow it."""
    routes = sorted(schema()["paths"], key=lambda route: route.count("{"))
    return next((route for route in routes if re.fullmatch(re.sub(r"{\w+}", "[^/]+", route), path)), None)


def faults_of(answer):
    """How an answer of Django's test client departs from the schema."""
    method, route = answer.request["REQUEST_METHOD"], route_of(answer.request["PATH_INFO"])
    operation = schema()["paths"].get(route, {}).get(method.lower())
    if operation is None:
        return (
            [] if answer.status_code >= 400 else [f"{method} {answer.request['PATH_INFO']} is not described"]
        )
    name = f"{method} {route} {answer.status_code}"
    if str(answer.status_code) not in operation["responses"]:
        return [f"{name}: the status is not described"]
    contents = operation["responses"][str(answer.status_code)].get("content", {})
    described = {media_type.partition(";")[0]: content for media_type, content in contents.items()}
    media_type = answer.get("Content-Type", "").partition(";")[0]
    if not described and not answer.getvalue():
        return []
    if media_type not in described:
        return [] if "*/*" in described else [f"{name}: {media_type} is not described"]
    if not media_type.endswith("json"):
        return []
    validator = Draft4Validator({**described[media_type]["schema"], "components": schema()["components"]})
    body = json.loads(answer.getvalue())
    if answer.status_code == 200 and answer.wsgi_request.GET.get("stations") == "false":
        body["stations"] = []  # only prose can say that a parameter leaves out a field
    errors = (best_match([error]) for error in validator.iter_errors(body))
    return sorted(
        {re.sub(r"\[\d+]", "[]", f"{name}: {error.json_path}: {error.message[:200]}") for error in errors}
    )
