"""Everything that a program can be written against. `python -m tests.surface FILE` records a release's."""

import gzip
import inspect
import json
import os
import sys
from enum import Enum
from pathlib import Path


def routes(patterns, prefix=""):
    for pattern in patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


def parameters(function):
    """Each one's name, whether it can go by position, and whether it must be given."""
    return [
        [one.name, one.kind is not one.KEYWORD_ONLY, one.default is one.empty and "VAR" not in one.kind.name]
        for one in inspect.signature(function).parameters.values()
    ]


def library():
    import compliance

    found = {}
    for name in compliance.__all__:
        thing = getattr(compliance, name)
        is_class = inspect.isclass(thing)
        is_called = inspect.isfunction(thing) or (is_class and not issubclass(thing, Enum | Exception))
        found[name] = parameters(thing) if is_called else []
        for owner in thing.__mro__ if is_class else ():
            members = [*vars(owner), *inspect.get_annotations(owner)] * owner.__module__.startswith(
                "compliance"
            )
            for member in (one for one in members if not one.startswith("_")):
                value = getattr(thing, member, None)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{name}.{member}"] = parameters(value) if is_method else []
    return found


def commands():
    from services.cli import clearband

    return {
        name: {
            option if option.startswith("-") else f"argument {place}": {
                "required": one.required,
                "is_flag": getattr(one, "is_flag", False),
                "choices": list(map(str, getattr(one.type, "choices", ()))),
            }
            for place, one in enumerate(sorted(command.params, key=lambda one: one.opts[0].startswith("-")))
            for option in (*one.opts, *one.secondary_opts)
        }
        for name, command in clearband.commands.items()
    }


def surface():
    from django.urls import get_resolver
    from drf_spectacular.generators import SchemaGenerator

    parts = {
        "schema": SchemaGenerator().get_schema(public=True),
        "commands": commands(),
        "library": library(),
        "pages": [
            one for one in routes(get_resolver().url_patterns) if not one.startswith(("api/v1/", "admin/"))
        ],
    }
    return json.loads(json.dumps(parts, default=str))


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "services.settings"
    django.setup()
    Path(sys.argv[1]).write_bytes(gzip.compress(json.dumps(surface(), indent=1).encode(), mtime=0))
