"""An organisation is known by its id. Sharing or resembling a name gives nothing."""

import io

import pytest

from compliance import InputError
from licensing.accounts import invitations, members
from licensing.accounts.names import organisation_called
from licensing.applications import filing
from licensing.core.errors import Forbidden, NotFound
from licensing.licences import ending
from licensing.models import Licence, Organisation
from licensing.uls.importer import import_uls
from tests.frontend.world import browser_of
from tests.licensing.uls.archives import archive, licence
from tests.proposals import IN_HARTFORD, IN_WORCESTER

NATIONAL = "National Paging, Inc."


def load(*groups):
    return import_uls("l_market.zip", io.BytesIO(archive(*groups)), actor=None)


@pytest.mark.parametrize("taken", ["national paging, inc.", NATIONAL])
@pytest.mark.parametrize("entity", [{}, {23: ""}], ids=["with an FRN", "without"])
def test_an_import_gives_nothing_to_a_stranger_who_took_the_name(registry, taken, entity):
    stranger = members.found_organisation(taken, actor=registry.third, signer=registry.third)
    [line] = load(licence(name=NATIONAL, entity=entity)).records
    imported = Licence.objects.get()
    assert (imported.holder != stranger, imported.holder.name, imported.holder.memberships.count()) == (
        True,
        NATIONAL,
        0,
    )
    assert f"(id {stranger.pk}) has a like name" in " ".join(line.notes)
    with pytest.raises(Forbidden):
        ending.surrender(imported.pk, actor=registry.third)
    with pytest.raises(Forbidden):
        members.set_member(imported.holder, registry.third, "signer", actor=registry.third)
    with pytest.raises(InputError, match="Give the id"):
        organisation_called("holder", taken)
    members.set_member(imported.holder, registry.bay, "signer", actor=registry.admin)
    assert ending.surrender(imported.pk, actor=registry.bay).status == "cancelled"


def test_an_import_goes_by_frn(registry):
    with pytest.raises(Forbidden):
        members.set_frn(registry.organisation(registry.sound).pk, "0001234567", actor=registry.sound)
    members.set_frn(registry.organisation(registry.sound).pk, "0001-2345-67", actor=registry.admin)
    load(
        licence(1, "KNKV001", name="Spelt Otherwise"),
        *(
            licence(n, f"KNKV00{n}", block=str(26 + n + 1), entity={23: frn})
            for n, frn in ((2, "0000000002"), (3, "0000000003"), (4, "0000000003"))
        ),
    )
    first, second, third, fourth = (one.holder for one in Licence.objects.order_by("call_sign"))
    assert (first.name, second.name == third.name, second == third, third == fourth) == (
        "Example Sound",
        True,
        False,
        True,
    )


def test_two_licensees_of_one_name_must_keep_apart(registry):
    registry.license(registry.sound, IN_HARTFORD)
    load(licence(name="Example Sound", block="30"))
    members.set_member(
        Licence.objects.get(call_sign="KNKV001").holder,
        user := registry.person("namesake"),
        "signer",
        actor=None,
    )
    assert registry.finding(registry.submit(user, IN_WORCESTER)).outcome == "fail"


@pytest.mark.parametrize(
    "name",
    [
        "GAMMA PAGıNG",
        "gamma paging",
        "Gаmma Pаging",
        "GAMMA PAGlNG",
        "Gamma-Paging.",
        "Garnma Paging",
        "Gämma Paging",
        "Ｇamma Paging",
        "Gamma Paging\u3164",
        "\u202egnigaP ammaG",
        "2",
    ],
)
def test_a_name_that_could_be_taken_for_another_is_refused(registry, name):
    members.found_organisation("Gamma Paging", actor=None)
    answer = registry.api(registry.third).post("/api/v1/organisations/", {"name": name})
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, "name")
    with pytest.raises(InputError):
        members.rename_organisation(registry.organisation(registry.third).pk, name, actor=registry.admin)


def test_names_that_differ_to_a_reader_are_allowed(registry):
    names = [
        "Gamma Paging",
        "Gamma Paging 2",
        "Unit 1-12",
        "Unit 11-2",
        "Гамма Пейджинг",
        "伽马寻呼",
        "德尔塔寻呼",
    ]
    assert [members.found_organisation(name, actor=registry.third).name for name in names] == names


def test_a_typed_name_finds_only_itself_and_an_id_serves_too(registry):
    look_alike = Organisation.objects.create(name="GAMMA PAGıNG")  # as version 0.1.0 allowed
    client, held = registry.api(registry.sound), registry.license(registry.sound, IN_HARTFORD)

    def assign(holder):
        return (
            client.post(f"/api/v1/licences/{held.pk}/assign/", {"holder": holder}).json().get("licensee_id")
        )

    assert assign("Gamma Paging") is None
    real = Organisation.objects.create(name="Gamma Paging")
    assert [
        assign(one) for one in ("Gamma Paging", "GAMMA PAGING", real.pk, str(real.pk), "GAMMA PAGıNG")
    ] == [*[real.pk] * 4, look_alike.pk]
    assert [
        one["id"] for one in client.get(f"/api/v1/licences/?licensee={held.holder_id}").json()["results"]
    ] == [held.pk]
    terms = {"counterparty": real.pk, "distance_km": 50, "channels": [28]}
    assert client.post("/api/v1/agreements/", terms).json()["counterparty_id"] == real.pk
    Organisation.objects.create(name=str(real.pk))
    assert (assign(real.pk), assign(str(real.pk))) == (real.pk, None)


def public_views(registry, application, neighbour):
    registry.notify()
    visitor = browser_of(None)
    paths = (
        "/api/v1/filed-applications/",
        "/register/applications/",
        "/register/applications.csv",
        "/register/chart/",
        "/register/map.geojson",
        application.get_absolute_url(),
        f"/records/{application.pk}/compare/",
        f"/records/{application.pk}/stations/?download=csv",
    )
    texts = [visitor.get(path).getvalue().decode() for path in paths]
    texts += [
        registry.api(registry.bay).get(f"/api/v1/applications/{application.pk}/").text,
        registry.finding(neighbour).message,
    ]
    found = visitor.get("/api/v1/filed-applications/?text=Third").json()["results"]
    return ["Example Third" in text for text in texts] + [bool(found)]


def test_the_register_names_no_holder_who_has_not_consented(registry):
    neighbour, application = (
        registry.submit(registry.bay, IN_WORCESTER),
        registry.submit(registry.sound, IN_HARTFORD),
    )
    registry.amend(application, registry.sound, holder="Example Third")
    assert not any(public_views(registry, application, neighbour))
    filing.consent(application.pk, actor=registry.third)
    assert sum(public_views(registry, application, neighbour)) >= 9
    registry.amend(application, registry.sound, channels=[28, 30])
    assert not any(public_views(registry, application, neighbour))


def test_a_holder_can_decline(registry):
    application = registry.submit(registry.sound, IN_HARTFORD, holder="Example Third")
    filing.consent(application.pk, actor=registry.third)
    path = f"/api/v1/applications/{application.pk}/decline/"
    assert registry.api(registry.sound).post(path).status_code == 403
    assert registry.api(registry.third).post(path, {"reason": "Not ours."}).json()["status"] == "dismissed"
    registry.notify()
    assert "Example Third declined to take the licence. Not ours." in registry.sound.inbox.first().body
    assert "Example Third" not in registry.api().get("/api/v1/filed-applications/").text


@pytest.mark.parametrize("sender", ["himself", "another signer"])
@pytest.mark.parametrize("role", [None, "preparer"])
def test_invitations_end_with_a_signer(registry, sender, role):
    organisation, rogue = (
        registry.organisation(registry.sound),
        registry.person("rogue", organisation="Example Sound"),
    )
    inviter = rogue if sender == "himself" else registry.sound
    own = invitations.invite(organisation, email="rogue@example.org", role="signer", actor=inviter)
    friends = invitations.invite(organisation, email="third@example.org", role="signer", actor=rogue)
    members.set_member(organisation, rogue, role, actor=registry.sound)
    for invitation, user in ((own, rogue), (friends, registry.third)):
        with pytest.raises(NotFound):
            invitations.accept_invitation(invitation.pk, actor=user)


def test_a_disabled_signers_invitation_ends_and_signers_hear_of_each_new_member(registry):
    organisation, second = (
        registry.organisation(registry.sound),
        registry.person("second", organisation="Example Sound"),
    )
    for name, inviter in (("bay", registry.sound), ("third", second)):
        invitations.invite(organisation, email=f"{name}@example.org", role="preparer", actor=inviter)
    invitations.accept_invitation(invitations.invitations_for(registry.bay).get().pk, actor=registry.bay)
    registry.notify()
    assert {one.inbox.first().subject for one in (registry.sound, second)} == {
        "Bay has joined Example Sound as a preparer."
    }
    second.is_active = False
    members.save_account(second, ["is_active"], actor=registry.admin)
    assert not invitations.invitations_for(registry.third).exists()
