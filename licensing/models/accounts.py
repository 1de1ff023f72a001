from functools import cached_property
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from compliance.units import Units


def units_field() -> "models.CharField[str, str]":
    choices = [(units.value, units.label) for units in Units]
    return models.CharField(max_length=10, choices=choices, default="metric", db_default="metric")


class Organisation(models.Model):
    name = models.CharField(max_length=200)
    frn = models.CharField(
        "FRN",
        max_length=10,
        blank=True,
        help_text="The FCC's registration number. An import gives licences to the organisation that has it.",
    )
    is_imported = models.BooleanField(
        default=False, editable=False, help_text="It has its name from the FCC, whoever else has taken it."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                condition=models.Q(is_imported=False),
                name="organisation_name_is_unique",
            ),
            models.UniqueConstraint(fields=["frn"], condition=~models.Q(frn=""), name="frn_is_unique"),
        ]

    def __str__(self) -> str:
        return self.name


class User(AbstractUser):
    class StaffRole(models.TextChoices):
        EXAMINER = "examiner"
        ADMINISTRATOR = "administrator"

    staff_role = models.CharField(max_length=20, choices=StaffRole, blank=True)
    wants_digest = models.BooleanField(
        default=False, db_default=False, help_text="One e-mail a day, in place of one for each message."
    )
    is_vouched_for = models.BooleanField(
        default=False,
        editable=False,
        help_text="Made by the operator, so it needs no confirmed e-mail address.",
    )
    units = units_field()
    is_demo = models.BooleanField(default=False, editable=False)
    is_owner = models.BooleanField(
        default=False, db_default=False, editable=False, help_text="Made the registry their company's own."
    )

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        # The staff role alone opens the admin console. `createsuperuser` makes an administrator.
        if self._state.adding and self.is_superuser:
            self.staff_role, self.is_vouched_for = self.StaffRole.ADMINISTRATOR, True
        self.is_staff = self.is_superuser = self.is_administrator
        super().save(*args, **kwargs)

    @property
    def is_examiner(self) -> bool:
        return self.staff_role == self.StaffRole.EXAMINER

    @property
    def is_administrator(self) -> bool:
        return self.staff_role == self.StaffRole.ADMINISTRATOR

    @cached_property
    def roles(self) -> dict[int, str]:
        """This person's role in each of their organisations, by its id."""
        return dict(Membership.objects.filter(user=self).values_list("organisation_id", "role"))


class Membership(models.Model):
    class Role(models.TextChoices):
        PREPARER = "preparer"
        SIGNER = "signer"

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    calendar_key = models.CharField(
        max_length=64,
        blank=True,
        default="",
        editable=False,
        help_text="The secret in the address of this member's feed.",
    )

    class Meta:
        verbose_name = "role"
        constraints = [
            models.UniqueConstraint(fields=["user", "organisation"], name="one_role_in_an_organisation")
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} for {self.organisation}"


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=200)
    digest = models.CharField(
        max_length=64, unique=True, help_text="SHA-256. The token itself is never stored."
    )
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name

    @property
    def is_valid(self) -> bool:
        return not self.revoked_at and (not self.expires_at or self.expires_at > timezone.now())


class Invitation(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    role = models.CharField(max_length=20, choices=Membership.Role)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"invitation for {self.email}"


class RateCount(models.Model):
    key = models.CharField(max_length=100, primary_key=True)
    minute = models.DateTimeField()
    requests = models.IntegerField()

    def __str__(self) -> str:
        return self.key
