"""Nothing that a release offered a program is lost, and nothing new is required of it."""

import copy
import gzip
import json
import re
from pathlib import Path

import pytest
from django.urls import Resolver404, resolve

from tests.surface import surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("*.surface.json.gz"))


def shape(schema, document):
    """With references followed and parts joined."""
    if "$ref" in schema:
        return shape(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    return {
        key: value for part in schema.get("allOf", ()) for key, value in shape(part, document).items()
    } | schema


def losses_in_a_body(old, new, documents, place, is_request):
    old, new = shape(old, documents[0]), shape(new, documents[1])
    narrower, wider = (old, new) if is_request else (new, old)
    if (
        "type" in wider
        and wider["type"] != narrower.get("type")
        and (wider["type"], narrower.get("type")) != ("number", "integer")
    ):
        yield f"{place}: its type changed"
    if narrower.get("nullable") and not wider.get("nullable") and "type" in wider:
        yield f"{place}: null changed"
    if "enum" in new:
        yield from (f"{place}: {value} is gone" for value in old.get("enum", ()) if value not in new["enum"])
    for name in set(wider.get("required", ())) - set(narrower.get("required", ())):
        yield f"{place}.{name} is {'now required' if is_request else 'no longer always given'}"
    pairs = [
        (name, one, new.get("properties", {}).get(name)) for name, one in old.get("properties", {}).items()
    ]
    for name, was, now in pairs + [("[]", old["items"], new.get("items")) for _ in range("items" in old)]:
        if now is None:
            yield f"{place}.{name} is gone"
        else:
            yield from losses_in_a_body(was, now, documents, f"{place}.{name}", is_request)


def bodies(operation):
    asked = {one["name"]: one for one in operation.get("parameters", ())}
    query = {
        "properties": {name: one["schema"] for name, one in asked.items()},
        "required": [name for name, one in asked.items() if one.get("required")],
    }
    contents = {"request": operation.get("requestBody", {}), **operation["responses"]}
    return {"request parameters": query, **{code: {} for code in operation["responses"]}} | {
        f"{code} {media}": one.get("schema", {})
        for code, body in contents.items()
        for media, one in body.get("content", {}).items()
    }


def losses_in_the_api(*documents):
    for path, methods in documents[0]["paths"].items():
        for method, operation in methods.items():
            now = bodies(documents[1]["paths"].get(path, {}).get(method, {"responses": {}}))
            for name, schema in bodies(operation).items():
                place = f"{method} {path} {name}"
                if name in now:
                    yield from losses_in_a_body(
                        schema, now[name], documents, place, name.startswith("request")
                    )
                else:
                    yield f"{place} is gone"


def losses_in_commands(old, new):
    for command, options in old.items():
        now = new.get(command)
        if now is None:
            yield f"{command} is gone"
            continue
        for name, was in options.items():
            one = now.get(name)
            if (
                not one
                or one["is_flag"] != was["is_flag"]
                or set(was["choices"]) - set(one["choices"] or was["choices"])
            ):
                yield f"{command} {name} is gone or narrower"
        for name, one in now.items():
            if one["required"] and not options.get(name, {}).get("required"):
                yield f"{command} {name} is now required"


def losses_in_the_library(old, new):
    for name, was in old.items():
        now = new.get(name)
        by_place = [[one for one, positional, _ in side if positional] for side in (was, now or ())]
        if (
            now is None
            or by_place[0] != by_place[1][: len(by_place[0])]
            or {one[0] for one in was} - {one[0] for one in now}
            or {one[0] for one in now if one[2]} - {one[0] for one in was if one[2]}
        ):
            yield f"{name} cannot be used as it was"


def losses(old, new):
    return [
        *losses_in_the_api(old["schema"], new["schema"]),
        *losses_in_commands(old["commands"], new["commands"]),
        *losses_in_the_library(old["library"], new["library"]),
    ]


def examples_of(route):
    if choice := re.fullmatch(r"\^(.*)\(\?P<\w+>([\w|]+)\)(.*)\$", route):
        return [f"{choice[1]}{word}{choice[3]}".replace("\\", "") for word in choice[2].split("|")]
    return [re.sub(r"<[^>]+>", "1", route)]


def is_served(route):
    try:
        return all(resolve(f"/{path}") for path in examples_of(route))
    except Resolver404:
        return False


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_is_lost(today, release):
    released = json.loads(gzip.decompress(release.read_bytes()))
    assert losses(released, today) == []
    assert [one for one in released["pages"] if one not in today["pages"] and not is_served(one)] == []


@pytest.mark.parametrize(
    "spoil",
    [
        lambda it: it["schema"]["paths"]["/api/v1/precheck/"].clear(),
        lambda it: it["schema"]["components"]["schemas"]["Finding"]["properties"].pop("remedy"),
        lambda it: it["schema"]["components"]["schemas"]["ReasonRequest"]["required"].append("new"),
        lambda it: it["commands"]["check"].pop("--markets"),
        lambda it: it["commands"]["check"]["--format"]["choices"].remove("json"),
        lambda it: it["library"]["Station"].insert(2, ["new", True, False]),
        lambda it: it["library"].pop("Outcome.PASS"),
    ],
)
def test_a_loss_is_noticed(today, spoil):
    spoil(spoilt := copy.deepcopy(today))
    assert losses(json.loads(gzip.decompress(RELEASES[0].read_bytes())), spoilt)
