from django.db import models

from licensing.models.accounts import Organisation
from licensing.models.equipment import Equipment
from licensing.models.records import Application
from licensing.models.work import Work


class Upload(Work):
    """A table, held while a person answers for it. With no application or equipment, it is of a network."""

    key = models.CharField(max_length=32, unique=True)
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="+")
    application = models.ForeignKey(Application, models.CASCADE, null=True, related_name="uploads")
    equipment = models.ForeignKey(Equipment, models.CASCADE, null=True, related_name="uploads")
    name = models.TextField()
    data = models.BinaryField()
    encoding = models.TextField(blank=True)
    sheet = models.TextField(blank=True)
    options = models.JSONField(default=dict, help_text="What was declared with a stability table.")
    mapping = models.TextField(
        blank=True, help_text="The answers so far, as JSON. Blank before the first reading."
    )
    turn = models.IntegerField(default=0, help_text="Rises with each set of answers.")
    headers = models.CharField(max_length=64, blank=True, help_text="A digest, to remember the answers by.")
    reading = models.BinaryField(default=b"", help_text="What a person is shown, as JSON.")
    rows = models.BinaryField(default=b"", help_text="The stations that were read, as JSON.")

    def __str__(self) -> str:
        return f"upload {self.pk}"


class RememberedMapping(models.Model):
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="+", db_index=False)
    headers = models.CharField(max_length=64)
    mapping = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["organisation", "headers"], name="one_remembered_mapping")
        ]

    def __str__(self) -> str:
        return f"mapping {self.pk}"
