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
    twins = (twin["c"] for form in (character, character.upper()) for twin in confusables_data.get(form, ()))
    return next((twin for twin in twins if twin.isascii() and twin.isalnum()), character)


@lru_cache(maxsize=20_000)
def skeleton_of(name: str) -> str:
    """Return a name's skeleton (Unicode UTS 39): without case, accents, punctuation or script."""
    bare = (c for c in unicodedata.normalize("NFKD", name) if c not in _BLANK_LETTERS)
    latin = "".join(_latin_twin(c) for c in bare if not unicodedata.combining(c)).casefold()
    # "1-12" and "11-2" differ to any reader.
    words = re.sub(r"(?<=[0-9])[\W_]+(?=[0-9])", "\0", latin).translate(_ALIKE)
    return re.sub(r"[^\w\0]|_", "", words).replace("rn", "m").replace("vv", "w") or latin


def look_alikes(name: str) -> list[Organisation]:
    skeleton, everyone = skeleton_of(name), Organisation.objects.values_list("id", "name")
    alike = [pk for pk, other in everyone if skeleton_of(other) == skeleton or other.lower() == name.lower()]
    return list(Organisation.objects.filter(pk__in=alike).order_by("id"))


def find_organisation(field: str, value: object) -> Organisation | None:
    """Return the organisation with this id, or this name in any case. Raise InputError if several match."""
    if isinstance(value, int) and not isinstance(value, bool):
        return Organisation.objects.filter(pk=value).first()
    name = parsed(field, value, parse_name)
    alike = look_alikes(name)
    same_name = [match for match in alike if match.name.lower() == name.lower()]
    matches = [match for match in same_name if match.name == name] or same_name
    if matches and not all(match.is_imported for match in matches):
        # Someone may have taken a licensee's name before its licences were imported.
        matches += [match for match in alike if match.is_imported and match not in matches]
    if re.fullmatch("[0-9]{1,18}", name):
        matches += [match for match in Organisation.objects.filter(pk=int(name)) if match not in matches]
    if len(matches) > 1:
        choices = listed(map(with_id, matches), "or")
        raise unusable(None, f"{quoted(name)} could mean {choices}. Give the id.", field=field)
    return matches[0] if matches else None


def organisation_called(field: str, name: object) -> Organisation:
    organisation = find_organisation(field, name)
    if organisation is None:
        has = "has the id" if isinstance(name, int) else "is called"
        raise unusable(None, f"No organisation {has} {quoted(name)}.", field=field)
    return organisation


def with_id(organisation: Organisation) -> str:
    return f"{organisation} (id {organisation.pk}{f', FRN {organisation.frn}' if organisation.frn else ''})"
