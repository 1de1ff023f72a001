from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from compliance import BorderReading, Policy
from licensing.models.accounts import User
from licensing.models.append_only import append_only
from licensing.models.work import Work

TERRAIN_QUOTA = 300
"""One-degree tiles for each organisation. Montana has about 60, and the 48 states about 1,000."""


class CountyFile(models.Model):
    digest = models.CharField(max_length=64, primary_key=True)
    name = models.CharField(max_length=200)
    mta_by_county = models.JSONField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class PopulationFile(models.Model):
    digest = models.CharField(max_length=64, primary_key=True)
    name = models.CharField(max_length=200)
    packed = models.BinaryField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class TerrainTile(models.Model):
    digest = models.CharField(max_length=64, primary_key=True)
    name = models.CharField(max_length=200)
    grid = models.JSONField()
    samples = models.BinaryField(help_text="A compressed .npy file, or empty if the tile is in chunks.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class ReferenceVersion(models.Model):
    """Policy and geography as they stood from one change to the next. The latest row is in force."""

    created_at = models.DateTimeField(default=timezone.now)
    rules_version = models.IntegerField(default=0)
    border = models.CharField(
        max_length=10,
        default=BorderReading.LAND.value,
        choices=[
            (BorderReading.LAND.value, "The nearest US county outside the service area"),
            (BorderReading.OUTLINE.value, "The service area's whole outline, coasts included"),
        ],
    )
    international_km = models.FloatField(default=Policy().international_km)
    return_days = models.IntegerField(default=60)
    county_file = models.ForeignKey(CountyFile, models.PROTECT, null=True, related_name="+")
    population_file = models.ForeignKey(PopulationFile, models.PROTECT, null=True, related_name="+")
    sites_need_examiner = models.BooleanField(default=False, db_default=False)
    tiles = ArrayField(models.CharField(max_length=64), default=list)
    fetch_public_data = models.BooleanField(default=False, db_default=False)
    follow_uls = models.BooleanField(default=False, db_default=False)
    own_registry = models.BooleanField(default=False, db_default=False)
    join_own_areas = models.BooleanField(default=False, db_default=False)
    terrain_quota = models.IntegerField(default=TERRAIN_QUOTA, db_default=TERRAIN_QUOTA)
    last_piece = models.BigIntegerField(
        default=0, db_default=0, help_text="Fetched terrain is in force up to the piece with this id."
    )

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"reference data, version {self.pk}"

    @classmethod
    def current(cls) -> "ReferenceVersion":
        return cls.objects.order_by("-id").first() or cls()


class Job(Work):
    """A file that an administrator uploaded, for a worker to load."""

    class Kind(models.TextChoices):
        MARKETS = "markets", "County file"
        POPULATION = "population", "Census file"
        TERRAIN = "terrain", "Terrain"
        ULS = "uls", "ULS archive"
        ULS_DRY_RUN = "uls_dry_run", "ULS archive, as a dry run"
        STRUCTURES = "structures", "Antenna structures"

    kind = models.CharField(max_length=12, choices=Kind)
    name = models.CharField(max_length=200)
    summary = models.TextField(blank=True)
    notes = models.JSONField(default=list)
    started_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Empty for what the registry fetched."
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.name}"


class JobChunk(models.Model):
    """Part of a job's file. It is in the database so that a worker on another machine can read it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="chunks")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"part of job {self.job_id}"
