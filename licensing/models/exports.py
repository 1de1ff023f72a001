from django.db import models

from licensing.models.accounts import Organisation, User, units_field
from licensing.models.records import Record
from licensing.models.showings import Showing
from licensing.models.work import Work


class Export(Work):
    """A document or station list of a large record."""

    key = models.CharField(max_length=200, unique=True, help_text="Changes whenever the file would.")
    kind = models.CharField(max_length=20)
    record = models.ForeignKey(Record, models.PROTECT, related_name="+")
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    reader = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    units = units_field()
    content = models.BinaryField(default=b"")

    @property
    def maker(self) -> str:
        """The key of the function that makes the file: `kind`, less any colon and filing id after it."""
        return self.kind.partition(":")[0]

    def __str__(self) -> str:
        return f"export {self.pk}"
