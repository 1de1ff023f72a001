"""Forms for a site's duties and a licence's build-out."""

from django import forms
from django.utils import timezone

from compliance import DUTIES, DutyStatus
from frontend.core.forms import Form, day, prose, text
from frontend.core.searches import Search, choice
from licensing.core.values import long_date
from licensing.licences.build_out.filings import next_milestone
from licensing.licences.build_out.milestones import milestones


class DutySearch(Search):
    market = None  # type: ignore[assignment]
    duty = choice("Duty", "Any", [(name, rule.title) for name, rule in DUTIES.items()])
    status = choice(
        "Status", "All but clear", [(status.value, status.value.capitalize()) for status in DutyStatus]
    )
    tell = forms.CharField(widget=forms.HiddenInput, required=False)


class DutyDone(Form):
    showing = forms.CharField(widget=forms.HiddenInput)
    stations = forms.Field(widget=forms.MultipleHiddenInput, required=False)
    everyone = forms.BooleanField(required=False)
    done_on = day("Done on", required=True, initial=timezone.localdate)
    reference = text("Reference", "Such as the number of your letter, study or FAA notice.")


class _ForBenchmark(Form):
    years = forms.TypedChoiceField(label="Benchmark", coerce=int, widget=forms.RadioSelect)

    def adapt(self) -> None:
        unsettled = [milestone for milestone in milestones(self.subject) if not milestone.is_settled]
        choices = [
            (milestone.years, f"{milestone.name.capitalize()}, of {long_date(milestone.due_on)}")
            for milestone in unsettled
        ]
        self.fields["years"].choices = choices  # type: ignore[attr-defined]
        self.initial.setdefault("years", next_milestone(self.subject).years)


class BuildOutNotification(_ForBenchmark):
    version = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0, max_value=2**62)
    statement = prose(
        "Statement", "Needed if the figures fall short, or to show substantial service.", required=False
    )

    def adapt(self) -> None:
        super().adapt()
        self.initial["version"] = self.subject.versions.count()


class Election(Form):
    statement = prose("Statement", required=False)


class Extension(_ForBenchmark):
    until = day("New date", required=True)
    statement = prose(
        "Why more time is needed", "§1.946(e): the causes must be beyond the licensee's control."
    )
