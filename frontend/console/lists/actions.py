"""What an administrator can do to many rows at once. Each calls the workflow, whose table says who may."""

from django import forms

from frontend.console.lists.listing import BulkAction
from frontend.core.forms import Form, prose
from licensing.core.actions import Action
from licensing.core.transitions import may
from licensing.equipment.certifications import withdraw_certification
from licensing.licences.cases import reassign
from licensing.models import User
from licensing.reference.updates import recheck


class ExaminerForm(Form):
    examiner = forms.ModelChoiceField(
        User.objects.filter(staff_role=User.StaffRole.EXAMINER, is_active=True).order_by("username"),
        empty_label="No one",
        required=False,
    )


class ReasonForm(Form):
    reason = prose("Reason", "Only staff read it.")


CHECK_AGAIN = BulkAction(
    "Check again",
    "Each is checked again, even if it was set aside. Only findings that differ are written.",
    lambda record, values, user: recheck(record, actor=user),
    lambda record, user: record.is_open,
)
REASSIGN = BulkAction(
    "Reassign",
    "Each goes to the examiner that you choose, who is told of it.",
    lambda record, values, user: reassign(record.pk, values["examiner"], actor=user),
    lambda record, user: may(user, Action.REASSIGN, record),
    ExaminerForm,
)
REASSIGN_CASE = BulkAction(
    "Reassign",
    "Each case's licence goes to the examiner that you choose, who is told of it.",
    lambda case, values, user: REASSIGN.perform(case.licence, values, user),
    lambda case, user: case.closed_at is None and REASSIGN.applies(case.licence, user),
    ExaminerForm,
)
WITHDRAW_CERTIFICATION = BulkAction(
    "Withdraw",
    "Every station that relies on one is checked again, and may no longer pass. This cannot be undone.",
    lambda row, values, user: withdraw_certification(row.pk, reason=values["reason"], actor=user),
    lambda row, user: row.withdrawn_at is None,
    ReasonForm,
    is_grave=True,
)
