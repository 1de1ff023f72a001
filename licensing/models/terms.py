"""Dated inputs to the checks: waivers, conditions and separation agreements."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from compliance.figures import counted, exact, listed
from compliance.filings.former_sites import SAME_PLACE_KM
from compliance.filings.station_conditions import StationCondition
from compliance.rules.rulebook import RULES
from licensing.models.accounts import Organisation
from licensing.models.decisions import StoredGrounds
from licensing.models.records import Licence, Record
from licensing.models.showings import Showing
from licensing.models.writings import Request, Writing


class TermStatus(models.TextChoices):
    REQUESTED = "requested"
    PROPOSED = "proposed"
    SCHEDULED = "scheduled"
    IN_FORCE = "in_force", "In force"
    DENIED = "denied"
    DECLINED = "declined"
    ENDED = "ended"
    EXPIRED = "expired"


SETTLED = (TermStatus.SCHEDULED, TermStatus.IN_FORCE)
MOST_NAMED = 10
"""A condition's description names no more stations than this, and no more places."""
_MOST_NAMED_IN_SHORT = 3


class Term(models.Model):
    status = models.CharField(max_length=12, choices=TermStatus, db_index=True)
    starts_on = models.DateField(default=timezone.localdate)
    ends_on = models.DateField(null=True, blank=True, help_text="The last day in force.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()


class Waiver(Term, Request):
    record = models.ForeignKey(Record, models.PROTECT, related_name="waivers")
    check_name = models.CharField(max_length=20)
    station = models.CharField(
        max_length=200,
        blank=True,
        help_text="Its first station's name when asked for. Blank if it is blanket.",
    )
    station_ids = ArrayField(models.BigIntegerField(), default=list)
    grounds = models.ForeignKey(
        StoredGrounds, models.PROTECT, null=True, related_name="+", db_index=False, help_text="Once granted."
    )
    paragraphs = ArrayField(
        models.CharField(max_length=20), default=list, help_text="Empty for the whole rule."
    )
    substitute_limit = models.FloatField(null=True)
    justification = models.TextField()
    origin = models.BigIntegerField(null=True, help_text="The waiver that a grant copied this one from.")
    needs_confirmation = models.BooleanField(
        default=False,
        db_default=False,
        help_text="An import read it from a ULS condition, so it covers only the imported stations.",
    )

    def __str__(self) -> str:
        return f"waiver {self.origin or self.pk}"

    @property
    def is_blanket(self) -> bool:
        return not self.station

    def describe(self, stations: str) -> str:
        rule = " and ".join(f"§{paragraph}" for paragraph in self.paragraphs) or f"the {self.check_name} rule"
        limit = (
            ""
            if self.substitute_limit is None
            else f", with a limit of {exact(self.substitute_limit)} {RULES[self.check_name].unit}"
        )
        return f"Waives {rule} for {stations or 'every station'}{limit}."

    @property
    def description(self) -> str:
        return self.describe(self.station)


def _first_few(items: list[str], noun: str) -> list[str]:
    more = len(items) - MOST_NAMED
    return [*items[:MOST_NAMED], counted(more, noun)] if more > 0 else items


class Condition(Term, Writing):
    class Kind(models.TextChoices):
        POWER_LIMIT = "power_limit_w", "Power limit (W ERP)"
        EXTRA_ATTENUATION = "extra_attenuation_db", "Extra attenuation (dB)"

    record = models.ForeignKey(Record, models.PROTECT, related_name="conditions")
    requirement = models.CharField(max_length=30, choices=Kind)
    value = models.FloatField()
    reason = models.TextField()
    station_ids = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default=[],
        help_text="Each station that it has bound, listed still or not. Empty if it is on every station.",
    )
    station_names = ArrayField(
        models.TextField(), default=list, db_default=[], help_text="The latest name of each."
    )
    places = ArrayField(
        ArrayField(models.FloatField(), size=2),
        default=list,
        db_default=[],
        help_text="The latitude and longitude of each place where they have stood.",
    )

    @property
    def reach(self) -> StationCondition:
        """The stations and places that it binds."""
        stations = tuple(zip(self.station_ids, self.station_names, strict=True))
        return StationCondition(stations, tuple((north, east) for north, east in self.places))

    @reach.setter
    def reach(self, reach: StationCondition) -> None:
        self.station_ids = [int(key) for key, _ in reach.stations]
        self.station_names = [name for _, name in reach.stations]
        self.places = [list(place) for place in reach.places]

    @property
    def in_short(self) -> str:
        unit = "W ERP" if self.requirement == self.Kind.POWER_LIMIT else "dB below the mask"
        count = len(self.station_names)
        names = [counted(count, "station")] if count > _MOST_NAMED_IN_SHORT else self.station_names
        return f"{exact(self.value)} {unit} at {listed(names or ['every station'])}"

    @property
    def positions(self) -> list[str]:
        return [f"{north:.5f}, {east:.5f}" for north, east in self.places]

    @property
    def description(self) -> str:
        is_of_power, value = self.requirement == self.Kind.POWER_LIMIT, exact(self.value)
        if not self.station_ids:
            if is_of_power:
                return f"No station may exceed {value} W ERP in a channel."
            return f"Emissions must be {value} dB below the mask."
        names = listed(_first_few([*dict.fromkeys(self.station_names)], "more station"))
        demand = (
            f"{names} may not exceed {value} W ERP in a channel."
            if is_of_power
            else f"The emissions of {names} must be {value} dB below the mask."
        )
        places = listed(_first_few([f"({position})" for position in self.positions], "more place"), "or")
        return (
            f"{demand} This holds under any name and after any move, and for any station within"
            f" {SAME_PLACE_KM * 1000:g} m of {places}."
        )


class Agreement(Term):
    proposer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    counterparty = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    distance_km = models.FloatField()
    channels = ArrayField(models.SmallIntegerField())
    proposer_licence = models.ForeignKey(
        Licence,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Set where it came with a split, and is for that licence alone.",
    )
    counterparty_licence = models.ForeignKey(Licence, models.PROTECT, null=True, related_name="+")
    origin = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="copies",
        help_text="The agreement that a split copied this one from. It ends when that one does.",
    )
    message = models.TextField(blank=True, db_default="", default="")
    showing = models.ForeignKey(
        Showing,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The proposer's stations when it asked. The other party sees those near its own.",
    )

    def get_absolute_url(self) -> str:
        return f"/agreements/{self.pk}/"

    @property
    def only_for(self) -> list[Licence]:
        return list(filter(None, (self.proposer_licence, self.counterparty_licence)))

    @property
    def description(self) -> str:
        only = self.only_for
        return (
            f"{self.proposer} and {self.counterparty} keep {exact(self.distance_km)} km apart on channel"
            f" {listed(self.channels)}{f', for {listed(only)}' if only else ''}."
        )

    @property
    def parties(self) -> tuple[int, int]:
        return self.proposer_id, self.counterparty_id
