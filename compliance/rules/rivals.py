"""The address that `compliance.rules.separation.rivals` had in version 0.1.0."""

from compliance.rules.separation.rivals import *  # noqa: F403
