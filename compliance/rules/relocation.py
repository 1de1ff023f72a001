"""The address that `compliance.rules.separation.relocation` had in version 0.1.0."""

from compliance.rules.separation.relocation import *  # noqa: F403
