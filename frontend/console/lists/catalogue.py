"""Every list of the console, by its address."""

from frontend.console.lists.audit import AuditLog
from frontend.console.lists.cases import Cases
from frontend.console.lists.checks import CheckRuns, Findings
from frontend.console.lists.equipment import Certifications, EquipmentList
from frontend.console.lists.listing import Listing
from frontend.console.lists.records import Applications, Licences
from frontend.console.lists.stations import Stations
from frontend.console.lists.terms import Agreements, Conditions, Waivers

LISTS: dict[str, type[Listing]] = {
    listing.name: listing
    for listing in (
        *(Licences, Applications, Stations, Findings, Cases, Waivers, Conditions, Agreements),
        *(EquipmentList, Certifications, CheckRuns, AuditLog),
    )
}
