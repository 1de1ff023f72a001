"""One module for each purpose of an application. Other code reads a purpose's traits, never its name."""

from importlib import import_module

from licensing.core.purposes import declare

MODULES = (
    "new",
    "modification",
    "renewal",
    "assignment",
    "partition",
    "disaggregation",
)


def declare_all() -> None:
    for name in MODULES:
        declare(import_module(f"{__name__}.{name}").DECLARATION)
