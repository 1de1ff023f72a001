from collections.abc import Sequence
from datetime import date

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, IntegerRangeField, RangeOperators
from django.contrib.postgres.indexes import GinIndex, GistIndex
from django.db import models
from django.utils import timezone

from compliance.days import days_after
from licensing.models.accounts import Organisation, User
from licensing.models.append_only import append_only
from licensing.models.showings import Showing


class Status(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    GRANTED = "granted"
    DISMISSED = "dismissed"
    WITHDRAWN = "withdrawn"
    ACTIVE = "active"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    TERMINATED = "terminated"


PROVISIONAL = "NEW"
"""The prefix of the call sign of a licence that exists only within the preview of a grant."""
RETIRED = "DEMO"
"""The prefix of the call sign of a demo licence that has given way to real ones."""
VOID = "VOID"
"""The prefix of the call sign of a claimed licence that ended, and whose own was needed again."""
PENDING = (Status.SUBMITTED, Status.RETURNED)
OPEN = (Status.DRAFT, *PENDING, Status.ACTIVE)
LICENCE_STATUSES = (Status.ACTIVE, Status.CANCELLED, Status.EXPIRED, Status.TERMINATED)
APPLICATION_STATUSES = tuple(status for status in Status if status not in LICENCE_STATUSES)
PURPOSE_TITLES: dict[str, str] = {}
"""Each purpose's title, by name. Filled as they are declared, so that a new one needs no migration."""


def purpose_choices() -> dict[str, str]:
    return PURPOSE_TITLES


class Record(models.Model):
    """An application or a licence. Each is checked, and each can affect its neighbours' findings."""

    status = models.CharField(max_length=12, choices=Status, db_index=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="records")
    holder = models.ForeignKey(
        Organisation,
        models.PROTECT,
        related_name="+",
        help_text="Who holds the licence, or would after a grant.",
    )
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    family = models.BigIntegerField(
        null=True,
        db_index=True,
        help_text="The record that this one would replace. Relatives never conflict.",
    )
    version = models.IntegerField(default=0, help_text="Rises with every change, so that no edit is lost.")
    examiner = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    held_since = models.DateTimeField(
        null=True, help_text="When it passed to its organisation, which does not see what went before."
    )

    # What other records are checked against: nothing of a draft, and a returned application as last filed.
    public_showing = models.ForeignKey(Showing, models.PROTECT, null=True, related_name="+")
    public_holder = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    # Indexed outlines of all its showings, by which its neighbours find it.
    places = ArrayField(
        models.CharField(max_length=30), default=list, help_text="Markets, counties, holders."
    )
    extent_x = IntegerRangeField(null=True, help_text="Of its base stations, in earth-centred kilometres.")
    extent_y = IntegerRangeField(null=True)

    class Meta:
        indexes = [
            GinIndex(
                fields=["places"], condition=models.Q(status__in=OPEN), name="record_places", fastupdate=False
            ),
            GistIndex(
                fields=["extent_x", "extent_y"], condition=models.Q(status__in=OPEN), name="record_extent"
            ),
        ]

    def __str__(self) -> str:
        return f"licence {self.licence.call_sign}" if self.is_licence else f"application {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/{self.kind}s/{self.pk}/"

    @property
    def is_licence(self) -> bool:
        return self.status in LICENCE_STATUSES

    @property
    def kind(self) -> str:
        return "licence" if self.is_licence else "application"

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def family_id(self) -> int:
        return self.family or self.pk

    @property
    def specific(self) -> "Application | Licence":
        if isinstance(self, Application | Licence):
            return self
        return self.licence if self.is_licence else self.application


class Licence(Record):
    call_sign = models.CharField(max_length=10, unique=True)
    title = models.CharField(
        max_length=200, blank=True, default="", db_default="", help_text="The holder's label. Never public."
    )
    granted_on = models.DateField()
    expires_on = models.DateField(help_text="The last day of the term.")
    first_granted_on = models.DateField(
        default=timezone.localdate, help_text="Build-out runs from it, also after a sale or a split."
    )
    is_first_grant_known = models.BooleanField(
        default=True, db_default=True, help_text="If not, the first grant was on or before that date."
    )
    watched_since = models.DateField(
        default=timezone.localdate, help_text="A build-out date before it was not this registry's to enforce."
    )
    uls_id = models.BigIntegerField(
        null=True, unique=True, help_text="The FCC's system identifier, if imported."
    )
    uls_action_on = models.DateField(null=True, help_text="Keeps an older archive from undoing a newer one.")
    uls_deadlines = models.JSONField(
        default=dict, db_default={}, help_text="By build-out code: ULS's `due_on`, and its `met_on` or null."
    )
    import_notes = ArrayField(
        models.TextField(),
        default=list,
        db_default=[],
        help_text="Public sentences on where the licence may not be as ULS has it.",
    )

    SHARED_WITH_PARTS = ("first_granted_on", "is_first_grant_known", "uls_deadlines", "import_notes")
    """The fields that a part inherits when it is split from the licence."""

    def __str__(self) -> str:
        return f"licence {self.call_sign}"

    @property
    def is_continued(self) -> bool:
        """Whether it is in force past its term, while a renewal is pending here or at the FCC (§1.62)."""
        return self.status == Status.ACTIVE and self.expires_on < timezone.localdate()


class Application(Record):
    class Purpose(models.TextChoices):
        """Names for programs that were written against version 0.2.0. Any purpose's name serves."""

        NEW = "new", "New licence"
        MODIFICATION = "modification"
        RENEWAL = "renewal"
        ASSIGNMENT = "assignment"
        PARTITION = "partition"
        DISAGGREGATION = "disaggregation"

    purpose = models.CharField(max_length=20, choices=purpose_choices)
    title = models.CharField(max_length=200, blank=True, help_text="The applicant's own label. Never public.")
    base_licence = models.ForeignKey(Licence, models.PROTECT, null=True, related_name="applications")
    base_showing = models.ForeignKey(
        Showing,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The licence as it stood when this was drafted.",
    )
    remainder = models.ForeignKey(
        Showing,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="What a partition or disaggregation leaves.",
    )
    amends = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="amendments",
        help_text="Set on the draft of an amendment.",
    )
    revision = models.ForeignKey(
        "Revision", models.PROTECT, null=True, related_name="+", help_text="The latest."
    )
    filed_for = models.ForeignKey(
        Organisation,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Whose the register says it is: the applicant's, until another holder has consented.",
    )
    filed_as = models.ForeignKey(
        "Revision", models.PROTECT, null=True, related_name="+", help_text="What an amendment's draft became."
    )
    renews_with = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="split_renewals",
        help_text="The renewal that was pending when this one's licence was split from another.",
    )
    is_from_sheet = models.BooleanField(
        default=False, db_default=False, help_text="A network's sheet made it, and may change its channels."
    )
    assumed = models.JSONField(default=dict, db_default={}, help_text="What a sheet left to be worked out.")
    filed_on = models.DateField(null=True)
    respond_by = models.DateField(null=True)
    consented_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    granted_licence = models.ForeignKey(Licence, models.PROTECT, null=True, related_name="grants")
    claim = models.ForeignKey(
        "Claim", models.PROTECT, null=True, related_name="+", help_text="While pending, and once confirmed."
    )

    notices: Sequence[str] = ()
    """Not stored: what the reader ignored or assumed in the edit that has just been made."""

    @property
    def has_pending_claim(self) -> bool:
        return self.claim_id is not None and self.status == Status.DRAFT

    @property
    def needs_consent(self) -> bool:
        return self.holder_id != self.organisation_id and not self.consented_by_id


class Revision(models.Model):
    """An application as signed and filed."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="revisions")
    number = models.IntegerField()
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    is_major = models.BooleanField(default=False)
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField(default=timezone.now)
    certification = models.TextField()
    renewal_certifications = ArrayField(models.CharField(max_length=20), default=list)
    renewal_statement = models.TextField(blank=True, default="", help_text="In place of those not given.")
    evidence_removed = ArrayField(
        models.TextField(), default=list, help_text="What was withdrawn or replaced since the last revision."
    )

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["application", "number"], name="revision_number_is_unique")
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"revision {self.number} of application {self.application_id}"


class LicenceVersion(models.Model):
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="versions")
    number = models.IntegerField()
    change = models.CharField(max_length=30)
    status = models.CharField(max_length=12, choices=Status)
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    expires_on = models.DateField()
    effective_on = models.DateField()
    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["licence", "number"], name="version_number_is_unique")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"version {self.number} of {self.licence}"


class AssignedChannel(models.Model):
    """A channel of an active licence in one county, or in a whole market. The database refuses overlaps."""

    EVERY_COUNTY = (0, 100_000)

    licence = models.ForeignKey(Licence, models.PROTECT, related_name="assignments")
    channel = models.SmallIntegerField()
    market = models.CharField(max_length=6)
    counties = IntegerRangeField(help_text="FIPS codes: one, or all of them.")

    class Meta:
        constraints = [
            ExclusionConstraint(
                name="channel_has_one_holder_in_a_market",
                expressions=[
                    ("channel", RangeOperators.EQUAL),
                    ("market", RangeOperators.EQUAL),
                    ("counties", RangeOperators.OVERLAPS),
                ],
            ),
            # With no county file, two county lists can claim one county for different markets.
            models.UniqueConstraint(
                fields=["channel", "counties"],
                condition=models.Q(counties__startswith__gt=0),
                name="channel_has_one_holder_in_a_county",
            ),
        ]

    def __str__(self) -> str:
        return f"channel {self.channel} in {self.market}"

    @classmethod
    def rows_for(cls, licence: Licence) -> list["AssignedChannel"]:
        """Return unsaved rows for each of the licence's channels in each of its counties."""
        showing = licence.showing
        places = [(int(code), int(code) + 1) for code in showing.counties] or [cls.EVERY_COUNTY]
        return [
            cls(licence=licence, channel=channel, market=showing.market, counties=place)
            for channel in showing.channels
            for place in places
        ]

    @classmethod
    def overlapping(cls, showing: Showing) -> "models.QuerySet[AssignedChannel]":
        """Return the rows for which the constraints would refuse a licence with this showing."""
        place = models.Q(market=showing.market)
        if showing.counties:
            place &= models.Q(counties=cls.EVERY_COUNTY)
            place |= models.Q(counties__startswith__in=[int(code) for code in showing.counties])
        return cls.objects.filter(place, channel__in=showing.channels)


CASE_DAYS = 30


def new_case_deadline() -> date:
    return days_after(timezone.localdate(), CASE_DAYS)


class Case(models.Model):
    """An active licence that awaits an examiner: it fails a check, missed a date, or conflicts with ULS."""

    class Kind(models.TextChoices):
        FINDINGS = "findings"
        BUILD_OUT = "build_out"
        IMPORT = "import"

    kind = models.CharField(max_length=10, choices=Kind, default=Kind.FINDINGS)
    licence = models.ForeignKey(Licence, models.PROTECT, related_name="cases")
    summary = models.TextField()
    opened_at = models.DateTimeField(default=timezone.now)
    due_on = models.DateField(default=new_case_deadline, help_text="The last day to settle it.")
    closed_at = models.DateTimeField(null=True)
    resolution = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["licence", "kind"], condition=models.Q(closed_at=None), name="one_open_case_of_a_kind"
            )
        ]

    def __str__(self) -> str:
        return f"case {self.pk}"

    @property
    def is_overdue(self) -> bool:
        return self.closed_at is None and self.due_on < timezone.localdate()

    @property
    def subject(self) -> str:
        return {"findings": "its findings", "build_out": "build-out", "import": "a conflict with ULS"}[
            self.kind
        ]

    @property
    def deadline_notice(self) -> str:
        return f"The case on {self.subject} is to be settled by {self.due_on:%-d %B %Y}."
