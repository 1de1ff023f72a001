"""Forms for the steps of an application, and for trying things out before filing."""

from django import forms

from compliance import MARKETS, StationClass
from compliance.spectrum.channel_plan import Tier
from compliance.units import Units
from frontend.core.forms import Form, hidden_number, number, organisation, prose, text
from frontend.core.length_forms import WithLengths
from frontend.core.units import current_units
from licensing.applications.filing import CERTIFICATION, RENEWAL_CERTIFICATIONS
from licensing.reference.data import has_county_file

_TIER_TITLES = {Tier.MTA: "Major Trading Areas", Tier.REGIONAL: "Regions", Tier.NATIONWIDE: "Nationwide"}
MARKET_CHOICES = [
    (title, [(code, f"{code} {market.name}") for code, market in MARKETS.items() if market.tier is tier])
    for tier, title in _TIER_TITLES.items()
]
COUNTIES_HINT = "Five-digit FIPS codes, separated by spaces. Leave this empty for the whole market."


def market_field() -> forms.ChoiceField:
    return forms.ChoiceField(label="Market", choices=[("", "Choose a market"), *MARKET_CHOICES])


class ForOrganisation(Form):
    """A form that asks which of a person's organisations (`subject`) it is for, if there are several."""

    organisation = forms.TypedChoiceField(label="For", coerce=int)

    def adapt(self) -> None:
        if len(self.subject) > 1:
            choices = [(option.pk, option.name) for option in self.subject]
            self.fields["organisation"].choices = choices  # type: ignore[attr-defined]
        else:
            del self.fields["organisation"]


class Versioned(Form):
    version = hidden_number()

    def adapt(self) -> None:
        self.initial["version"] = self.subject.version


class AreaFields(Form):
    title = text("Your name for this application", "Only your organisation sees it.", required=False)
    market = market_field()
    counties = prose("Counties", COUNTIES_HINT, required=False, rows=2)


class NewArea(AreaFields, ForOrganisation):
    pass


class Area(AreaFields, Versioned):
    holder = organisation(
        "Licensee, if another organisation", "It must consent before a grant.", required=False
    )


class FirstChannels(Form):
    channels = forms.Field(
        widget=forms.CheckboxSelectMultiple, error_messages={"required": "Choose at least one channel."}
    )


class Channels(FirstChannels, Versioned):
    pass


class Site(WithLengths, Versioned):
    station = text("Name")
    kind = forms.ChoiceField(
        label="Class", choices=[(kind.value, kind.value.capitalize()) for kind in StationClass]
    )
    latitude = text("Latitude", "41.7658 or 41°45'57\"N", required=False)
    longitude = text("Longitude", "−72.6734 or 72°40'24\"W", required=False)
    haat_m = text("HAAT (m)", "Height above average terrain.", required=False)
    antenna_height_m = text(
        "Antenna height (m)", "Above ground. With terrain, HAAT is computed.", required=False
    )
    ground_elevation_m = text("Ground elevation (m)", "If surveyed.", required=False)
    border_km = text("Distance to the border (km)", "Used only where it cannot be computed.", required=False)
    structure_height_m = text("Height of the structure (m)", "To its top, above ground.", required=False)
    registration_number = text(
        "Registration number", "The structure's seven digits, if it has them.", required=False
    )
    nearest_person_m = text("Distance to the nearest person (m)", "From the antenna.", required=False)


class Transmitter(Form):
    frequency_mhz = text("Frequency (MHz)")
    erp_w = text("ERP (W)")
    emission = text("Emission")
    equipment = text("Equipment", required=False, widget=forms.TextInput({"list": "equipment-names"}))
    fcc_id = text("FCC ID", required=False)
    transmitter_power_w = text("Output (W)", required=False)
    antenna_gain_dbi = text("Gain (dBi)", required=False)
    line_loss_db = text("Losses (dB)", required=False)


Transmitters = forms.formset_factory(
    Transmitter, extra=1, can_delete=True, can_delete_extra=False, max_num=500
)


class TableFile(Form):
    file = forms.FileField(label="File", help_text="CSV, XLSX, XLS or ODS, up to 50 MB.")
    sheet = text("Sheet", "Only for a workbook with several tables.", required=False)
    encoding = text("Text encoding", "Only if names come out wrong; for example cp1252.", required=False)


class StationFile(TableFile):
    file = forms.FileField(
        label="File", help_text="CSV, XLSX, XLS, ODS, KML, KMZ, GeoJSON or a zipped shapefile, up to 50 MB."
    )


class RemedyChoice(Versioned):
    seen = forms.CharField(widget=forms.HiddenInput)


class UseEquipment(Versioned):
    equipment = forms.ChoiceField(label="Equipment")
    everywhere = forms.BooleanField(label="Also where other equipment is named", required=False)


class Signature(Versioned):
    certify = forms.BooleanField(
        label=CERTIFICATION, error_messages={"required": "Tick the certification to sign."}
    )


class RenewalSignature(Signature):
    certifications = forms.MultipleChoiceField(
        label="Service in the term (§1.949)",
        choices=RENEWAL_CERTIFICATIONS,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    statement = prose("Showing of service", "Needed only if you cannot certify all three.", required=False)
    field_order = ["certifications", "statement", "certify"]

    def clean(self) -> None:
        certified = set(self.cleaned_data.get("certifications", ()))
        if certified != RENEWAL_CERTIFICATIONS.keys() and not self.cleaned_data.get("statement"):
            self.add_error("statement", "Certify all three, or describe the service that was given.")


class Precheck(StationFile, ForOrganisation):
    market = market_field()
    counties = prose("Counties", COUNTIES_HINT, required=False, rows=2)
    channels = text("Channels", "For example 29, or 26 27.", required=False)
    how_to_answer = "Change the headers, or leave the market and the channels empty, and you can answer this."

    def adapt(self) -> None:
        super().adapt()
        self.fields["market"].required = False


class BuildQuery(WithLengths, ForOrganisation):
    market = market_field()
    channel = forms.IntegerField(label="Channel", min_value=1, max_value=32)
    haat_m = number("Antenna height (m HAAT)")
    counties = prose("Counties", COUNTIES_HINT, required=False, rows=2)

    def adapt(self) -> None:
        super().adapt()
        self.initial["haat_m"] = 91.44 if current_units() is Units.US else 100  # 300 ft
        if not has_county_file():
            self.fields["counties"].help_text = "Add a state below, or give five-digit FIPS codes."
