"""The columns that decide who may read what a person wrote. Only `licensing.core.access` interprets them."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from licensing.models.accounts import Organisation


class Signing(models.TextChoices):
    DRAFT = "draft", "Written in a draft"
    CORRECTION = "correction", "Written in a returned application, and not yet signed"
    SIGNED = "signed", "Signed, sent or decided"


class Writing(models.Model):
    """A row with an author and an audience. Copies keep both, so a sale of a licence adds no readers."""

    # Organisations are never removed, and a constraint would lock one's row for each audit entry.
    author_organisation = models.ForeignKey(
        Organisation,
        models.DO_NOTHING,
        null=True,
        related_name="+",
        db_index=False,
        db_constraint=False,
        help_text="None for the regulator and the system.",
    )
    audience = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default=[],
        help_text="The organisations that it is addressed to.",
    )
    signing = models.CharField(max_length=10, choices=Signing, default=Signing.SIGNED, db_default="signed")

    class Meta:
        abstract = True


class Request(Writing):
    """A writing that an examiner answers, perhaps after its record has changed hands."""

    decision_reason = models.TextField(blank=True)
    decision_audience = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default=[],
        help_text="The organisations that the decision is addressed to.",
    )

    class Meta:
        abstract = True
