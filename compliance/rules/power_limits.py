"""The address that `compliance.rules.power.law` had in version 0.1.0."""

from compliance.rules.power.law import *  # noqa: F403
