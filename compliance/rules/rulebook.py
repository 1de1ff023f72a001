"""The rules in force, in the order of their findings."""

from importlib import import_module

from compliance.judging.rule import Rule

PACKAGES = (
    "channel",
    "area",
    "bandwidth",
    "power",
    "separation",
    "stability",
    "mask",
    "international",
)

_DECLARED: list[Rule] = [import_module(f"compliance.rules.{name}").DECLARATION for name in PACKAGES]
RULES: dict[str, Rule] = {rule.check: rule for rule in _DECLARED}

_ENGINE_VERSION = 1
"""Raise this with a change to findings that is no one rule's."""
RULES_VERSION = _ENGINE_VERSION + sum(rule.version for rule in _DECLARED)
