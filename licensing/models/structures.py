from django.db import models


class StructureRegister(models.Model):
    """The FCC's register of antenna structures. There is one row, which each archive rewrites."""

    digest = models.CharField(max_length=64)
    count = models.IntegerField()
    dated = models.DateField(help_text="The day of the latest archive that gave a structure.")
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.count:,} structure{'' if self.count == 1 else 's'}, as of {self.dated:%-d %B %Y}"
