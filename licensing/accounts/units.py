"""The units in which a person reads pages, exports and PDFs."""

from compliance.files.problems import unusable
from compliance.units import Units
from licensing.models import User


def choose_units(user: User, units: str) -> None:
    if units not in tuple(Units):
        raise unusable(None, "Choose feet and miles, or metres and kilometres.", field="units")
    user.units = units
    user.save(update_fields=["units"])
