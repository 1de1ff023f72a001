from licensing.models.accounts import ApiToken, Invitation, Membership, Organisation, RateCount, User
from licensing.models.certifications import Certification
from licensing.models.checks import CheckRequest, CheckRun, CheckState, Finding, PastFinding
from licensing.models.claims import Claim
from licensing.models.correspondence import Attachment, Message, Notification
from licensing.models.decisions import RecordDecision, ReviewDecision, StoredGrounds
from licensing.models.downloads import Download, TerrainNeed, TerrainPiece
from licensing.models.equipment import Equipment, EquipmentUse, StabilityReport, Trace
from licensing.models.exports import Export
from licensing.models.journal import AuditEntry, Event, Heartbeat
from licensing.models.networks import LatestSheet
from licensing.models.records import (
    Application,
    AssignedChannel,
    Case,
    Licence,
    LicenceVersion,
    Record,
    Revision,
    Status,
)
from licensing.models.reference import (
    CountyFile,
    Job,
    JobChunk,
    PopulationFile,
    ReferenceVersion,
    TerrainTile,
)
from licensing.models.showings import Showing, Station, Transmitter
from licensing.models.site_history import FormerSite
from licensing.models.sites import BuildOutFiling, DutyRecord
from licensing.models.start import StartKey
from licensing.models.structures import StructureRegister
from licensing.models.terms import Agreement, Condition, TermStatus, Waiver
from licensing.models.terrain_chunks import TerrainChunk
from licensing.models.uls import HeldUlsRecords, UlsBaseline
from licensing.models.upgrades import PendingUpgrade
from licensing.models.uploads import RememberedMapping, Upload

__all__ = [
    "Agreement",
    "ApiToken",
    "Application",
    "AssignedChannel",
    "Attachment",
    "AuditEntry",
    "BuildOutFiling",
    "Case",
    "Certification",
    "CheckRequest",
    "CheckRun",
    "CheckState",
    "Claim",
    "Condition",
    "CountyFile",
    "Download",
    "DutyRecord",
    "Equipment",
    "EquipmentUse",
    "Event",
    "Export",
    "Finding",
    "FormerSite",
    "Heartbeat",
    "HeldUlsRecords",
    "Invitation",
    "Job",
    "JobChunk",
    "LatestSheet",
    "Licence",
    "LicenceVersion",
    "Membership",
    "Message",
    "Notification",
    "Organisation",
    "PastFinding",
    "PendingUpgrade",
    "PopulationFile",
    "RateCount",
    "Record",
    "RecordDecision",
    "ReferenceVersion",
    "RememberedMapping",
    "ReviewDecision",
    "Revision",
    "Showing",
    "StabilityReport",
    "StartKey",
    "Station",
    "Status",
    "StoredGrounds",
    "StructureRegister",
    "TermStatus",
    "TerrainChunk",
    "TerrainNeed",
    "TerrainPiece",
    "TerrainTile",
    "Trace",
    "Transmitter",
    "UlsBaseline",
    "Upload",
    "User",
    "Waiver",
]
