import uuid
from collections.abc import Sequence

from django.contrib.postgres.fields import ArrayField
from django.db import models

from compliance import MARKETS, ServiceArea
from compliance.figures import listed
from compliance.filings.certifications import LONGEST_FCC_ID
from licensing.models.append_only import append_only

_BEYOND_THE_EARTH_KM = 100_000.0


class Showing(models.Model):
    """An area, channels and stations.

    It never changes, so revisions, versions and check runs can share it. One with a parent stores only the
    stations that differ, so `licensing.stations.showings` is the way to read them.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    market = models.CharField(max_length=6, db_index=True)
    counties = ArrayField(
        models.CharField(max_length=5), default=list, help_text="Empty for the whole market."
    )
    channels = ArrayField(models.SmallIntegerField())

    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    removed = ArrayField(models.BigIntegerField(), default=list, help_text="Ids of the parent's stations.")
    places = ArrayField(
        models.IntegerField(), default=list, help_text="Where each of its own stations stands in the list."
    )
    order = ArrayField(
        models.BigIntegerField(), null=True, help_text="Every id, if the list was sorted anew."
    )
    churn = models.IntegerField(default=0, help_text="The cost of reading it, beyond that of a whole list.")

    # Derived from the stations, so that a query can find neighbours without reading them.
    station_count = models.IntegerField()
    equipment_names = ArrayField(models.CharField(max_length=200), default=list)
    fcc_ids = ArrayField(models.CharField(max_length=LONGEST_FCC_ID), default=list, db_default=[])
    channels_touched = ArrayField(
        models.SmallIntegerField(), help_text="Held, or under or beside an emission."
    )
    base_segments = models.BigIntegerField()
    centre_x = models.FloatField()
    centre_y = models.FloatField()
    centre_z = models.FloatField()
    radius_km = models.FloatField(
        help_text="Of a ball, in earth-centred kilometres, that holds the base stations."
    )
    corners = ArrayField(
        models.FloatField(),
        null=True,
        help_text="The least and greatest x, y and z of all its positions. None if that was not stored.",
    )

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.area}, channel{'s' if len(self.channels) > 1 else ''} {listed(self.channels)}"

    @property
    def area(self) -> ServiceArea:
        return ServiceArea(MARKETS[self.market], frozenset(self.counties))

    def corners_within(self, km: float) -> list[float]:
        """Return the corners of a box round its positions, plus `km`. With none, the box is inside out."""
        if not self.corners:
            far = _BEYOND_THE_EARTH_KM if self.corners is None else -_BEYOND_THE_EARTH_KM
            return [-far] * 3 + [far] * 3
        return [corner - km for corner in self.corners[:3]] + [corner + km for corner in self.corners[3:]]

    def may_be_within(self, km: float, corners: Sequence[float]) -> bool:
        """Return whether any of its positions may be within `km` of the box with these corners."""
        own = self.corners_within(km)
        return all(own[axis] <= corners[axis + 3] and corners[axis] <= own[axis + 3] for axis in range(3))


class Station(models.Model):
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="stations")
    identity = models.BigIntegerField(help_text="The station's id, which it keeps from showing to showing.")
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    haat_m = models.FloatField(null=True)
    border_km = models.FloatField(null=True)
    antenna_height_m = models.FloatField(null=True)
    ground_elevation_m = models.FloatField(null=True)
    structure_height_m = models.FloatField(null=True)
    registration_number = models.CharField(max_length=7, null=True)  # noqa: DJ001 - unknown, like the figures
    nearest_person_m = models.FloatField(null=True)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class Transmitter(models.Model):
    station = models.ForeignKey(Station, models.PROTECT, related_name="transmitters")
    frequency_hz = models.BigIntegerField()
    erp_w = models.FloatField()
    emission = models.CharField(max_length=9)
    equipment = models.CharField(
        max_length=200, blank=True, help_text="A label. The record's `EquipmentUse` says of what."
    )
    transmitter_power_w = models.FloatField(null=True)
    antenna_gain_dbi = models.FloatField(null=True)
    line_loss_db = models.FloatField(null=True)
    fcc_id = models.CharField(max_length=LONGEST_FCC_ID, blank=True, default="", db_default="")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.emission} at {self.frequency_hz} Hz"
