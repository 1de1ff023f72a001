"""Everything that a program can be written against. `python -m tests.surface VERSION` records a release's."""

import ast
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


def module_names(checkout):
    """Each module's path, and then the public names that it defines."""
    for package in ("compliance", "licensing", "frontend", "services"):
        for path in sorted((checkout / package).rglob("*.py")):
            if "migrations" in path.parts or path.stem == "__main__":
                continue
            body = ast.parse(path.read_text()).body
            assigned = [node for node in body if isinstance(node, ast.Assign | ast.AnnAssign)]
            targets = [
                target for node in assigned for target in getattr(node, "targets", None) or [node.target]
            ]
            names = [node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
            names += [
                name.id
                for target in targets
                for name in getattr(target, "elts", [target])
                if isinstance(name, ast.Name)
            ]
            module = ".".join(path.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__")
            yield [module, *(name for name in names if not name.startswith("_") and name != "logger")]


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "services.settings"
    django.setup()
    checkout = Path(__file__).parents[1]
    start = f"{checkout}/tests/fixtures/{sys.argv[1]}"
    Path(f"{start}.surface.json.gz").write_bytes(
        gzip.compress(json.dumps(surface(), indent=1).encode(), mtime=0)
    )
    Path(f"{start}.names").write_text("".join(f"{' '.join(line)}\n" for line in module_names(checkout)))
