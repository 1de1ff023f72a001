"""Finding an organisation by its id or its name, and telling when two names look alike."""

import re
import unicodedata
from functools import lru_cache

from confusable_homoglyphs.confusables import confusables_data

from compliance.figures import listed
from compliance.files.problems import quoted, unusable
from compliance.files.values.names import parse_name
from licensing.core.values import parsed
from licensing.models import Organisation

_BLANK_LETTERS = "\u115f\u1160"  # Hangul fillers, which Unicode counts as letters
_ALIKE = str.maketrans("i1|0", "lllo")


def _latin_twin(character: str) -> str:
    if character.isascii():
        return character
    twins = (twin["c"] for one in (character, character.upper()) for twin in confusables_data.get(one, ()))
    return next((twin for twin in twins if twin.isascii() and twin.isalnum()), character)


@lru_cache(maxsize=20_000)
def outline_of(name: str) -> str:
    """What is left of a name at a glance: no case, accents, punctuation or script (Unicode UTS 39)."""
    bare = (c for c in unicodedata.normalize("NFKD", name) if c not in _BLANK_LETTERS)
    latin = "".join(_latin_twin(c) for c in bare if not unicodedata.combining(c)).casefold()
    # "1-12" and "11-2" differ to any reader.
    words = re.sub(r"(?<=[0-9])[\W_]+(?=[0-9])", "\0", latin).translate(_ALIKE)
    return re.sub(r"[^\w\0]|_", "", words).replace("rn", "m").replace("vv", "w") or latin


def look_alikes(name: str) -> list[Organisation]:
    outline, everyone = outline_of(name), Organisation.objects.values_list("id", "name")
    alike = [pk for pk, other in everyone if outline_of(other) == outline or other.lower() == name.lower()]
    return list(Organisation.objects.filter(pk__in=alike).order_by("id"))


def find_organisation(field: str, value: object) -> Organisation | None:
    """By its id, or by its own name in any case. A name that could mean two finds neither."""
    if isinstance(value, int) and not isinstance(value, bool):
        return Organisation.objects.filter(pk=value).first()
    name = parsed(field, value, parse_name)
    alike = look_alikes(name)
    meant = [one for one in alike if one.name == name] or [
        one for one in alike if one.name.lower() == name.lower()
    ]
    if meant and not all(one.is_imported for one in meant):
        # Someone may have taken a licensee's name before its licences were imported.
        meant += [one for one in alike if one.is_imported and one not in meant]
    if re.fullmatch("[0-9]{1,18}", name):
        meant += [one for one in Organisation.objects.filter(pk=int(name)) if one not in meant]
    if len(meant) > 1:
        choices = listed(map(with_id, meant), "or")
        raise unusable(None, f"{quoted(name)} could mean {choices}. Give the id.", field=field)
    return meant[0] if meant else None


def organisation_called(field: str, name: object) -> Organisation:
    organisation = find_organisation(field, name)
    if organisation is None:
        has = "has the id" if isinstance(name, int) else "is called"
        raise unusable(None, f"No organisation {has} {quoted(name)}.", field=field)
    return organisation


def with_id(organisation: Organisation) -> str:
    return f"{organisation} (id {organisation.pk}{f', FRN {organisation.frn}' if organisation.frn else ''})"
