from django.db import models

from licensing.models.append_only import append_only
from licensing.models.reference import TerrainTile


class TerrainChunk(models.Model):
    """Part of a tile's .npy file. One value of several hundred MB could not be backed up."""

    tile = models.ForeignKey(TerrainTile, models.PROTECT, related_name="chunks", db_index=False)
    number = models.IntegerField()
    is_compressed = models.BooleanField(help_text="With zlib.")
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tile", "number"], name="one_chunk_of_each_number")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"part {self.number} of terrain tile {self.tile_id}"
