"""The base form, which shows a refusal as its own errors, and the fields that forms share."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.choices import CallableChoiceIterator

from compliance import InputError, Source
from licensing.accounts.names import with_id
from licensing.core.errors import Conflict
from licensing.models import Application, Organisation

T = TypeVar("T")


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


def text(label: str, hint: str = "", *, required: bool = True, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, help_text=hint, required=required, **options)


def prose(label: str, hint: str = "", *, required: bool = True, rows: int = 4) -> forms.CharField:
    return text(label, hint, required=required, widget=forms.Textarea({"rows": rows}))


def number(label: str, hint: str = "", *, required: bool = True, **options: Any) -> forms.FloatField:
    return forms.FloatField(label=label, help_text=hint, required=required, **options)


def day(label: str, hint: str = "", *, required: bool = False, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, help_text=hint, required=required, widget=widget, **options)


class _OrganisationField(forms.CharField):
    """An organisation's id, as the list sends it, or a name for the workflow to look up."""

    def clean(self, value: Any) -> Any:
        chosen = super().clean(value)
        return int(chosen) if chosen.isascii() and chosen.isdigit() and len(chosen) < 19 else chosen


def organisation(label: str, hint: str = "", *, required: bool = True) -> forms.CharField:
    def choices() -> list[tuple[object, str]]:
        everyone = ((option.pk, with_id(option)) for option in Organisation.objects.all())
        return [("", "Choose an organisation" if required else "Your own"), *everyone]

    widget = forms.Select(choices=CallableChoiceIterator(choices))
    return _OrganisationField(label=label, help_text=hint, required=required, widget=widget)


def hidden_number() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**62)


class Form(forms.Form):
    how_to_answer = "Change the file, and send it again."

    def __init__(self, *args: Any, subject: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.subject = subject
        self.adapt()

    def adapt(self) -> None:
        """Fit the fields to the subject."""

    def source(self) -> Source:
        """Return the uploaded `file`, with the encoding and sheet that were chosen."""
        upload, data = self.cleaned_data["file"], self.cleaned_data
        return Source.read(upload.name, upload, data.get("encoding") or None, data.get("sheet") or None)

    def attempt(self, action: Callable[[Mapping[str, Any]], T]) -> T | None:
        """Run the action on valid values. If it is refused, the form keeps what was typed and says why."""
        if not self.is_bound or not self.is_valid():
            return None
        try:
            return action(dict(self.cleaned_data))
        except InputError as error:
            for problem in error.problems:
                if problem.field in self.fields and not problem.row and not self[problem.field].is_hidden:
                    self.add_error(problem.field, problem.message)
                else:
                    self.add_error(None, str(problem))
            if any(problem.is_question for problem in error.problems):
                self.add_error(None, self.how_to_answer)
        except Conflict as error:
            self.add_error(None, str(error))
            if "check_run" in self.initial:  # the page now shows that run, so it is the one to cite
                self.data = self.data.copy()  # type: ignore[attr-defined]
                self.data["check_run"] = self.initial["check_run"]
            if "version" in self.fields and isinstance(self.subject, Application):
                # Having been told, the person may send their change again.
                self.subject.refresh_from_db()
                self.data = self.data.copy()  # type: ignore[attr-defined]
                self.data["version"] = self.subject.version
        return None
