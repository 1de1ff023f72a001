"""Lets a search take "license" as well as "licence"."""

import re

from django.db.models import Q

_WORD = re.compile(r"licen[cs]e", re.IGNORECASE)
_LEADING_WORD = re.compile(r"^licen[cs]es?\b[ :#]*", re.IGNORECASE)


def spellings_of(text: str) -> list[str]:
    """Return the text as it was typed, and in each spelling."""
    text = text.strip()
    return list(dict.fromkeys((text, _WORD.sub("licence", text), _WORD.sub("license", text))))


def call_sign_in(text: str) -> str:
    """Return the text without a leading "licence" or "license". The word alone leaves what matches any."""
    return _LEADING_WORD.sub("", text.strip())


def containing(lookup: str, text: str) -> Q:
    return Q(*((f"{lookup}__icontains", spelling) for spelling in spellings_of(text)), _connector=Q.OR)
