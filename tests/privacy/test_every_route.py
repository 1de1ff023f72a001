"""After licences have changed hands in every way, each party reads what is theirs to read, and no more."""

import re
from collections import defaultdict

import pytest
from django.core import mail
from django.db.models import F

from licensing.models import Membership
from tests.privacy.hands import Hands
from tests.privacy.reading import addresses, read_everything

MARKER = re.compile(r"Mark[0-9]{3}x")


def mailed_to(user):
    messages = (message for message in mail.outbox if user and user.email in message.to)
    return set(MARKER.findall(" ".join(message.subject + message.body for message in messages)))


def markers_read(registry, user, allowed, every_address, known):
    """The addresses at which this person meets each marker.

    `known` has the markers that those before met at each address. The seller and the examiner go first,
    and between them may read all that anyone may. An address is passed over if each marker known there
    is one that this person may read, and has.
    """
    met = defaultdict(list)

    def is_of_interest(address):
        return address not in known or not known[address] <= allowed & met.keys()

    for address, status, text in read_everything(registry, user, every_address, is_of_interest):
        assert status < 500 and status != 429, address
        words = set(MARKER.findall(text))
        if address.endswith("/inbox/"):
            assert words == mailed_to(user), address
            continue
        if status == 200:
            known[address] = known.get(address, set()) | words
        for word in words:
            met[word].append(address)
    return dict(met)


@pytest.mark.slow
def test_each_party_reads_its_markers_and_no_others(registry, time_machine, quick_pages, caplog):
    caplog.set_level("ERROR", "django.request")
    hands = Hands(registry, time_machine).change_in_every_way()
    Membership.objects.update(calendar_key=F("id"))
    every_address, known, wrong = list(addresses()), {}, []
    for letter, user in hands.people.items():
        allowed = {word for word, marker in hands.markers.items() if letter in marker.readers}
        met, mailed = markers_read(registry, user, allowed, every_address, known), mailed_to(user)
        for word, marker in hands.markers.items():
            if (word in allowed) != (word in met):
                wrong.append(f"{letter} reads the {marker.what} at {met.get(word, [])[:4] or 'no address'}")
            if word not in allowed and (letter in marker.told) != (word in mailed):
                wrong.append(f"{letter} is {'' if word in mailed else 'not '}told the {marker.what}")
    assert wrong == [], "\n".join(wrong)
