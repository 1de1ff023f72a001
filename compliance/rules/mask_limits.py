"""The address that `compliance.rules.mask.law` had in version 0.1.0."""

from compliance.rules.mask.law import *  # noqa: F403
