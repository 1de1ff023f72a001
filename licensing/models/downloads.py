from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from licensing.models.accounts import Organisation
from licensing.models.append_only import append_only
from licensing.models.records import Record
from licensing.models.showings import Showing
from licensing.models.work import Leased


class Download(Leased):
    """A source of public data, or one tile of terrain, and how fetching it has gone."""

    source = models.CharField(max_length=12)
    tile = models.CharField(max_length=7, blank=True, help_text="For terrain, as in n40w106.")
    cells = models.BigIntegerField(default=0, help_text="The cells of the tile that are wanted, as bits.")
    cells_answered = models.BigIntegerField(default=0, help_text="Those that a stored piece has.")
    due_at = models.DateTimeField(null=True, help_text="Empty if nothing is wanted.")
    percent = models.IntegerField(default=0)
    finished_at = models.DateTimeField(null=True)
    summary = models.TextField(blank=True)
    loaded = models.JSONField(
        default=dict, help_text="What the source remembers of the files that it loaded."
    )
    is_charged = models.BooleanField(default=False, help_text="Whether the tile counts in a quota.")
    charged_to = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+", help_text="Empty for people who have none."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source", "tile"], name="one_download_of_each")]

    def __str__(self) -> str:
        return f"{self.source} {self.tile}".strip()


class TerrainPiece(models.Model):
    """Some cells of one tile of public terrain, as they were fetched. A later piece overlays an earlier."""

    tile = models.CharField(max_length=7, db_index=True)
    cells = models.BigIntegerField()
    address = models.CharField(max_length=200)
    is_absent = models.BooleanField(help_text="The server had no such tile, so only open water has a height.")
    fetched_on = models.DateField()
    stored_at = models.DateTimeField(default=timezone.now)
    digest = models.CharField(max_length=64)
    samples = models.BinaryField(help_text="A compressed .npz file, with an array of metres for each cell.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.tile}, fetched {self.fetched_on}"


class TerrainNeed(models.Model):
    """The terrain that was asked for on behalf of a record."""

    record = models.OneToOneField(Record, models.CASCADE, primary_key=True, related_name="+")
    showing = models.ForeignKey(Showing, models.CASCADE, null=True, related_name="+", db_index=False)
    tiles = ArrayField(models.CharField(max_length=7), default=list)
    is_over_quota = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"the terrain of record {self.pk}"
