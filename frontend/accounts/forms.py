"""Forms for an organisation's members, equipment and tokens."""

from django import forms

from compliance.files.traces.reader import TO_DBM
from frontend.applications.forms import ForOrganisation, TableFile
from frontend.core.forms import Form, day, number, text
from licensing.models import Membership

_ROLE_HINT = "A preparer drafts. A signer also submits, agrees and manages members."


class NewOrganisation(Form):
    name = text("Name of the organisation", "As it should appear on a licence. You will be its first signer.")


class Invite(Form):
    email = forms.EmailField(label="E-mail address", max_length=254)
    role = forms.ChoiceField(choices=Membership.Role.choices, help_text=_ROLE_HINT)


class Role(Form):
    role = forms.ChoiceField(
        choices=[*Membership.Role.choices, ("", "Remove from the organisation")],
        required=False,
        help_text=_ROLE_HINT,
    )


class NewToken(Form):
    name = text("What it is for")
    expires_at = day("Last day", "Leave this empty for a token that lasts until it is revoked.")


class EquipmentName(Form):
    name = text("Make and model", "A station uses it by giving this name.")


class NewEquipment(EquipmentName, ForOrganisation):
    pass


class Stability(TableFile):
    frequency_mhz = text("Centre frequency in the test (MHz)")
    battery = forms.BooleanField(label="It runs on a battery, and was tested with a new one", required=False)
    stops_below_c = number("It stops transmitting below (°C)", required=False)
    stops_above_c = number("It stops transmitting above (°C)", required=False)
    rated_volts = number("Rated voltage (V)", "Only if the table gives the supply in volts.", required=False)
    field_order = ["file", "frequency_mhz", "battery", "stops_below_c", "stops_above_c", "rated_volts"]


class Trace(Form):
    how_to_answer = "Give the number of the trace to judge, or take that column out of the file."
    file = forms.FileField(
        label="Analyser export",
        help_text="Keysight, Rohde & Schwarz, Anritsu, Tektronix, Rigol, or two plain columns.",
    )
    frequency_mhz = text("Carrier in the test (MHz)")
    power_w = number(
        "Transmitter output power (W)", "Not ERP. Peak if the trace is peak, average if it is average."
    )
    path_loss_db = number("Loss between transmitter and analyser (dB)", initial=0)
    rbw_hz = number("Resolution bandwidth (Hz)", "Only if the file does not say.", required=False)
    unit = forms.ChoiceField(
        label="Level unit",
        choices=[("", "As the file says"), *((unit, unit) for unit in TO_DBM)],
        required=False,
    )
    trace = forms.IntegerField(
        label="Trace number", help_text="Only to use one of several in the file.", min_value=1, required=False
    )
