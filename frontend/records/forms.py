"""Forms for single actions on a record, a waiver or an agreement."""

from django import forms

from compliance import RULES
from compliance.checking.waivers import WAIVABLE_CHECKS
from compliance.geography import outlines
from frontend.applications.forms import ForOrganisation, Versioned
from frontend.core.forms import Form, day, hidden_number, number, organisation, prose, text
from frontend.core.length_forms import WithLengths
from licensing.core.purposes import purpose_of
from licensing.core.values import long_date
from licensing.models import Condition, Showing, User
from licensing.reference.data import current_reference

_LIMIT_HINT = "In the finding's unit: W, km, Hz, ppm or dB. A failure beyond it is not waived."


class Reason(Form):
    reason = prose("Reason", "The applicant or licensee sees this.")


class OptionalReason(Form):
    reason = prose("Reason", required=False)


class Return(Reason):
    respond_by = day("Answer by", "Leave this empty for the usual period.")


class Grant(Form):
    check_run = hidden_number()
    accept_rest = forms.BooleanField(label="Accept the review findings listed above", required=False)
    reason = prose("Reason", "Needed if you accept findings.", required=False)


class Reviews(Form):
    check_run = hidden_number()
    reason = prose("Reason")
    verdict = forms.ChoiceField(
        choices=[("accept", "Accept"), ("reject", "Reject")], widget=forms.RadioSelect, label="Decision"
    )
    power_limit_w = number(
        "Power limit (W ERP)", "A condition on each station whose power you accept.", required=False
    )
    finding = forms.Field(widget=forms.MultipleHiddenInput, required=False)
    item = forms.Field(widget=forms.MultipleHiddenInput, required=False)
    kind = forms.Field(widget=forms.MultipleHiddenInput, required=False)
    whole_check = forms.Field(widget=forms.MultipleHiddenInput, required=False)


class Reassign(Form):
    examiner = forms.ModelChoiceField(
        User.objects.filter(staff_role=User.StaffRole.EXAMINER, is_active=True).order_by("username"),
        required=False,
        empty_label="No one",
    )


class Text(Form):
    text = prose("Text", rows=6)


class Attach(Form):
    file = forms.FileField(
        label="File", help_text="Up to 50 MB. Only your organisation and the regulator see it."
    )


class WaiverRequest(WithLengths):
    check = forms.ChoiceField(
        label="Rule", choices=[(str(check), RULES[check].title) for check in WAIVABLE_CHECKS]
    )
    station = text(
        "Station", "Leave this empty for a blanket waiver, which covers new sites too.", required=False
    )
    item = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0, max_value=2**62)
    kind = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0, max_value=2**62)
    paragraphs = text(
        "Paragraphs", "Such as 24.132(d). Leave this empty for those that fail now.", required=False
    )
    substitute_limit = number("Substitute limit", _LIMIT_HINT, required=False)
    starts_on = day("First day")
    ends_on = day("Last day")
    justification = prose(
        "Why the rule should be waived",
        "§1.925: say why its purpose is still served, or why there is no alternative.",
    )

    def adapt(self) -> None:
        """Drop the fields that a line of the findings has settled, and make room for filled-in reasons."""
        if reasons := self.initial.get("justification"):
            self.fields["justification"].widget.attrs["rows"] = min(reasons.count("\n") + 7, 16)
        if self["item"].value() or self["kind"].value():
            self.fields["check"].widget = forms.HiddenInput()
            del self.fields["station"], self.fields["paragraphs"]

    def unit_of(self, name: str) -> str | None:
        rule = RULES.get(self.data.get("check") or self.initial.get("check") or "")
        return rule.unit if rule and name == "substitute_limit" else None

    def clean_paragraphs(self) -> list[str]:
        return self.cleaned_data["paragraphs"].replace(",", " ").split()


class WaiverGrant(WithLengths, Reason):
    check_run = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0, max_value=2**62)
    substitute_limit = number("Substitute limit", _LIMIT_HINT, required=False)
    ends_on = day("Last day")

    def adapt(self) -> None:
        self.initial.update(substitute_limit=self.subject.substitute_limit, ends_on=self.subject.ends_on)

    def unit_of(self, name: str) -> str | None:
        return RULES[self.subject.check_name].unit if name == "substitute_limit" else None


class NewCondition(Reason):
    requirement = forms.ChoiceField(label="Condition", choices=Condition.Kind.choices)
    value = number("Value")
    ends_on = day("Last day")
    stations = prose(
        "Stations",
        "One name on each line, or none for all. It stays with each station, and with its place.",
        required=False,
        rows=2,
    )
    field_order = ["requirement", "value", "stations", "ends_on"]

    def clean_stations(self) -> list[str]:
        return [line.strip() for line in self.cleaned_data["stations"].splitlines() if line.strip()]


class NewDeadline(Reason):
    case = forms.TypedChoiceField(label="Case", coerce=int, widget=forms.RadioSelect)
    due_on = day("New deadline", "A weekend or a holiday moves to the next business day.", required=True)
    field_order = ["case", "due_on"]

    def adapt(self) -> None:
        cases = self.subject.cases.filter(closed_at=None).order_by("id") if self.subject.is_licence else []
        choices = [(case.pk, f"About {case.subject}, due on {long_date(case.due_on)}") for case in cases]
        self.fields["case"].choices = choices  # type: ignore[attr-defined]
        if len(choices) == 1:
            self.initial["case"] = choices[0][0]


class Assign(Form):
    holder = organisation("New licensee", "It must consent before a grant.")


def _checkboxes(label: str, none_chosen: str) -> forms.Field:
    """Return a checkbox field. The workflow validates it, so a program may send the codes as one text."""
    return forms.Field(
        label=label, widget=forms.CheckboxSelectMultiple, error_messages={"required": none_chosen}
    )


class _Split(Assign):
    def offer(self, held: Showing) -> None:
        if "counties" in self.fields:
            counties = outlines.counties()
            codes = held.area.county_codes(current_reference().counties) or ()
            choices = [(code, counties.names_of([code])) for code in codes]
            choices.sort(key=lambda choice: (choice[1][-2:], choice[1]))  # by state, then by name
            self.fields["counties"].widget.choices = choices
        if "channels" in self.fields:
            channels = [(channel, f"Channel {channel}") for channel in held.channels]
            self.fields["channels"].widget.choices = channels

    def adapt(self) -> None:
        self.offer(self.subject.showing)


class Partition(_Split):
    counties = _checkboxes("Counties to give", "Choose at least one county.")


class Disaggregate(_Split):
    channels = _checkboxes("Channels to give", "Choose at least one channel.")


class Transfer(Versioned, Partition, Disaggregate):
    """Edits the holder, and the counties or channels if the application's purpose has them."""

    def adapt(self) -> None:
        super().adapt()
        showing = self.subject.showing
        self.initial.update(
            holder=self.subject.holder_id, counties=showing.counties, channels=showing.channels
        )
        for name in {"holder", "counties", "channels"} - set(purpose_of(self.subject).editable):
            del self.fields[name]
        if "holder" not in self.fields:
            for name in self.fields.keys() & {"counties", "channels"}:
                self.fields[name].label = f"{name.capitalize()} asked for"
        self.offer(self.subject.base_showing)


class NewAgreement(WithLengths, ForOrganisation):
    counterparty = organisation("Other licensee")
    distance_km = number("Least distance between base stations (km)", "It replaces the 113 km of §24.134.")
    channels = text("Channels", "For example 29, or 26 27.")
    starts_on = day("First day")
    ends_on = day("Last day")
    message = prose(
        "Message", "Say why you ask. The other licensee and the regulator see it.", required=False
    )
    record = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0, max_value=2**62)

    def adapt(self) -> None:
        super().adapt()
        if len(self.subject) == 1:  # a person with several may propose between two of them
            widget = self.fields["counterparty"].widget
            widget.choices = [choice for choice in widget.choices if choice[0] != self.subject[0].pk]
