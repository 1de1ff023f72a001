"""The rules in force, in the order of their findings."""

import hashlib
from collections.abc import Mapping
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


def digest_of(versions: Mapping[str, int]) -> int:
    """Return a digest of rules' names and versions, as a number that fits a signed 32-bit column."""
    text = " ".join(f"{name}={version}" for name, version in sorted(versions.items()))
    return int(hashlib.sha256(text.encode()).hexdigest(), 16) % 2**31


RULES_VERSION = digest_of({"engine": _ENGINE_VERSION} | {rule.check: rule.version for rule in _DECLARED})
