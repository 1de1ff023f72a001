"""Licences that change hands in every way, with a marker in every kind of text and file.

Each marker lists who reads it once all is done: S the seller, F the first buyer, B the second buyer,
E an examiner, A an administrator, X a stranger and - someone who is not signed in.
"""

import io
from dataclasses import dataclass
from datetime import UTC, date, datetime

from compliance import Source
from licensing.applications import decisions, drafting, filing, granting
from licensing.licences import sites
from licensing.licences.build_out import filings
from licensing.licences.duties.recording import record_duty
from licensing.models import Licence, Organisation
from licensing.notifications.mail import send_next
from licensing.records import correspondence
from licensing.terms import agreements, waivers
from licensing.uls.importer import import_uls
from tests.data import HARTFORD, NEW_HAVEN
from tests.licensing.uls import archives
from tests.proposals import IN_HARTFORD, row

EVERYONE = "SFBEAX-"
FIRST, SECOND = "Example Bay", "Example Third"
MHZ = {29: 930.825, 30: 930.35, 31: 930.925, 32: 940.95}


@dataclass(frozen=True)
class Marker:
    what: str
    readers: str
    told: str
    """Those who can no longer open its record, and keep it in their inbox and mail."""


class Hands:
    """Each of the methods that `change_in_every_way` calls is one story."""

    def __init__(self, registry, clock):
        self.registry, self.clock, self.markers = registry, clock, {}
        self.seller, self.first, self.second = registry.sound, registry.bay, registry.third
        self.examiner = registry.examiner
        self.people = {
            "S": self.seller,
            "E": self.examiner,
            "F": self.first,
            "B": self.second,
            "A": registry.admin,
            "X": registry.person("stranger", organisation="Example Stranger"),
            "-": None,
        }

    def change_in_every_way(self):
        self.clock.move_to(datetime(2027, 6, 4, 17, tzinfo=UTC))
        sold, split = self.license_too_strong(), self.license_on_two_channels()
        self.clock.move_to(datetime(2037, 5, 4, 17, tzinfo=UTC))  # in time to renew
        self.sell_to_a_second_buyer(sold)
        self.split_and_buy_back(split)
        self.apply_for_another_holder()
        self.edit_without_signing()
        self.be_declined()
        self.change_hands_in_uls()
        self.registry.notify()
        while send_next():
            pass
        return self

    def mark(self, what, readers, told=""):
        """One short word, which no page or PDF breaks or shortens."""
        word = f"Mark{len(self.markers):03}x"
        self.markers[word] = Marker(what, readers, told)
        return word

    def say(self, record, actor, what, readers, told=""):
        correspondence.send_message(record.pk, self.mark(what, readers, told), actor=actor)

    def attach(self, record, actor, what, readers):
        name, content = self.mark(f"name of {what}", readers), self.mark(what, readers)
        correspondence.attach(record.pk, Source(f"{name}.txt", content.encode()), actor=actor)

    def ask(self, record, actor, justification, check="power", **terms):
        return waivers.request_waiver(
            record.pk, check=check, justification=justification, **terms, actor=actor
        )

    def record_duty(self, record, actor, station, reference):
        done = {"duty": "structure", "stations": [station], "done_on": date(2027, 1, 4)}
        record_duty(record.pk, **done, reference=reference, actor=actor)

    def grant(self, application, reason):
        self.registry.settle()
        reviews = application.findings.filter(applies=True, outcome="review", standing="open")
        accept, run = list(reviews.values_list("id", flat=True)), self.registry.run_of(application)
        granted = granting.grant(
            application.pk, check_run=run, accept=accept, reason=reason, actor=self.examiner
        )
        return granted.granted_licence

    def draft_change(self, licence, purpose, actor, **changes):
        return drafting.draft_change(licence.pk, purpose, changes, actor=actor)

    def edit(self, application, **changes):
        version = self.registry.fresh(application).version
        drafting.edit(application.pk, changes, version=version, actor=self.seller)
        self.registry.settle()

    def renew(self, licence, statement, **changes):
        draft = self.draft_change(licence, "renewal", self.seller, **changes)
        return filing.submit(
            draft.pk, certifications=["met_benchmark"], statement=statement, actor=self.seller
        )

    def license_too_strong(self):
        mark, stations = self.mark, [row("Hartford", HARTFORD, watts=3600, border_km=400)]
        draft = self.registry.draft(self.seller, IN_HARTFORD, stations=stations, title=mark("title", "S"))
        words = mark("request given up in a draft", "S")
        waivers.end_waiver(self.ask(draft, self.seller, words).pk, reason=words, actor=self.seller)
        asked = self.ask(
            draft,
            self.seller,
            mark("seller's justification", "SEA"),
            station="Hartford",
            substitute_limit=3700,
        )
        self.attach(draft, self.seller, "file of the first application", "SEA")
        filing.submit(draft.pk, actor=self.seller)
        waivers.grant_waiver(asked.pk, reason=mark("reason for seller's waiver", "SEA"), actor=self.examiner)
        return self.grant(draft, mark("reason for seller's reviews and grant", "SEA"))

    def license_on_two_channels(self):
        stations = [
            row("Hartford", HARTFORD, MHZ[30], 0.001),
            row("New Haven", NEW_HAVEN, MHZ[29], 0.001),
            row("Danbury", (41.39, -73.45), MHZ[30], 0.001),
        ]
        filed = self.registry.submit(self.seller, IN_HARTFORD, channels=[29, 30], stations=stations)
        return self.grant(filed, self.mark("reason for reviews of the split licence", "SEA"))

    def deal_with_the_regulator(self, licence):
        """Everything that a seller and the regulator can write on a licence that is about to be sold."""
        mark, seller, examiner = self.mark, self.seller, self.examiner
        self.say(licence, seller, "seller's message on the licence", "EA")
        self.say(licence, examiner, "examiner's message to the seller", "EA", told="S")
        correspondence.write_note(licence.pk, mark("note", "EA"), actor=examiner)
        self.attach(licence, seller, "seller's file on the licence", "EA")
        self.record_duty(licence, seller, "Hartford", mark("seller's duty reference", "EA"))
        refused = self.ask(licence, seller, mark("refused request", "EA"), "area", station="Hartford")
        waivers.deny_waiver(refused.pk, reason=mark("refusal", "EA", told="S"), actor=examiner)
        waivers.impose_condition(
            licence.pk,
            requirement="power_limit_w",
            value=3499,
            reason=mark("reason for a lifted condition", "EA", told="S"),
            actor=examiner,
        )
        reason = mark("reason for lifting it", "EA", told="S")
        waivers.lift_condition(licence.conditions.get().pk, reason=reason, actor=examiner)
        for decide, until in (
            (filings.deny_filing, date(2039, 1, 3)),
            (filings.accept_filing, date(2038, 1, 4)),
        ):
            statement = mark(f"extension to {until}", "EA")
            asked = filings.request_extension(
                licence.pk, years=10, until=until, statement=statement, actor=seller
            )
            decide(
                asked.pk, reason=mark(f"decision on the extension to {until}", "EA", told="S"), actor=examiner
            )

    def sell_to_a_second_buyer(self, licence):
        mark, seller, examiner = self.mark, self.seller, self.examiner
        self.deal_with_the_regulator(licence)
        notice = filings.notify_build_out(
            licence.pk, years=10, statement=mark("pending notice", "EA"), actor=seller
        )
        pending = self.ask(licence, seller, mark("pending request", "EA"), "separation", station="Hartford")
        renewal = self.renew(
            licence, mark("seller's renewal statement", "EA"), title=mark("renewal's title", "")
        )
        self.say(renewal, seller, "seller's message on the renewal", "EA")
        reason = mark("letter that returned the renewal", "EA", told="S")
        decisions.return_application(renewal.pk, reason=reason, actor=examiner)
        self.attach(renewal, seller, "seller's unsigned file on the renewal", "EA")

        sale = self.draft_change(licence, "assignment", seller, holder=FIRST, title=mark("sale's title", "S"))
        self.attach(sale, seller, "terms for the first buyer", "SEA")
        filing.submit(sale.pk, actor=seller)
        filing.consent(sale.pk, actor=self.first)
        self.say(sale, self.first, "first buyer's message", "SEA")
        self.say(sale, seller, "seller's message to the first buyer", "SEA", told="F")
        reason = mark("letter that returned the first sale", "SEA", told="F")
        decisions.return_application(sale.pk, reason=reason, actor=examiner)
        self.attach(sale, seller, "unsigned terms for the first buyer", "SEA")
        self.edit(sale, holder=SECOND)
        self.attach(sale, seller, "terms for the second buyer", "SBEA")
        filing.submit(sale.pk, actor=seller)
        self.say(sale, self.second, "second buyer's message", "SBEA")
        filing.consent(sale.pk, actor=self.second)
        self.grant(sale, mark("reason for granting the sale", "SBEA"))

        self.say(licence, self.second, "buyer's message on the licence", "BEA")
        waivers.deny_waiver(pending.pk, reason=mark("refusal after the sale", "BEA"), actor=examiner)
        filings.deny_filing(notice.pk, reason=mark("denial after the sale", "BEA"), actor=examiner)
        filing.submit(renewal.pk, actor=self.second)

    def split_and_buy_back(self, licence):
        mark, seller, first, registry = self.mark, self.seller, self.first, self.registry
        self.say(licence, seller, "message from before the sale and the sale back", "SEA")
        staged = sites.stage_changes(licence.pk, actor=seller)
        self.attach(staged, seller, "file that went into service", "SEA")
        self.edit(staged, put=[row(mark("station that was only tried", "S"), HARTFORD, MHZ[29], 0.001)])
        tried = staged.findings.exclude(station__in=["", "Hartford", "New Haven", "Danbury"]).first()
        self.edit(
            staged,
            remove=[tried.station],
            put=[row("Danbury", (41.39, -73.45), MHZ[30], 0.001, nearest_person_m=50)],
        )
        sites.put_into_service(staged.pk, version=registry.fresh(staged).version, actor=seller)
        self.ask(licence, seller, mark("request that went with a part", "SEA"), "area", station="New Haven")
        reason = mark("reason for a condition that went with the parts", "SEA")
        waivers.impose_condition(
            licence.pk, requirement="power_limit_w", value=321, reason=reason, actor=self.examiner
        )
        asked = filings.request_extension(
            licence.pk,
            years=10,
            until=date(2038, 2, 1),
            statement=mark("extension of the whole", "SEA"),
            actor=seller,
        )
        filings.accept_filing(asked.pk, reason=mark("decision on the whole", "SEA"), actor=self.examiner)
        terms = {"counterparty": "Example Stranger", "distance_km": 80, "channels": [29]}
        proposed = agreements.propose_agreement(
            registry.organisation(seller), **terms, message=mark("agreement's message", "SXEA"), actor=seller
        )
        agreements.accept_agreement(proposed.pk, actor=self.people["X"])
        self.renew(licence, mark("statement of the renewal that was split", "SEA"))

        for purpose, holder, buyer, letter, part in (
            ("partition", FIRST, first, "F", {"counties": ["09009"]}),
            ("disaggregation", SECOND, self.second, "B", {"channels": [30]}),
        ):
            split = registry.file_change(licence, purpose, seller, buyer, holder=holder, **part)
            self.grant(split, mark(f"reason for the {purpose}", f"S{letter}EA"))

        self.grant(registry.file_change(licence, "assignment", seller, first, holder=FIRST), "Sold.")
        self.say(licence, first, "message of the holder in between", "EA")
        self.attach(licence, first, "file of the holder in between", "EA")
        self.grant(
            registry.file_change(licence, "assignment", first, seller, holder="Example Sound"), "Back."
        )

    def apply_for_another_holder(self):
        mark, seller = self.mark, self.seller
        stations = [row("Hartford", HARTFORD, MHZ[31], 0.001)]
        draft = self.registry.draft(seller, IN_HARTFORD, channels=[31], stations=stations)
        self.attach(draft, seller, "file from before a holder was named", "SFEA")
        self.edit(draft, holder=FIRST)
        self.ask(draft, seller, mark("request signed for the holder", "SFEA"), "area", station="Hartford")
        self.record_duty(draft, seller, "Hartford", mark("applicant's duty reference", "SEA"))
        filing.submit(draft.pk, actor=seller)
        filing.consent(draft.pk, actor=self.first)
        self.grant(draft, mark("reason for the other holder's grant", "SFEA"))

    def edit_without_signing(self):
        mark, seller = self.mark, self.seller
        signed = row(mark("signed station", EVERYONE), HARTFORD, MHZ[32], 0.001)
        filed = self.registry.submit(seller, IN_HARTFORD, channels=[32], stations=[signed], holder=FIRST)
        asked = self.ask(filed, seller, mark("signed request", "SFEA"), "area", station=signed["station"])
        decisions.return_application(filed.pk, reason=mark("return letter", "SFEA"), actor=self.examiner)
        renamed = signed | {"station": mark("unsigned name of a station", "SEA"), "id": asked.station_ids[0]}
        added = row(
            mark("unsigned station", "SEA"), NEW_HAVEN, MHZ[32], 4000, equipment=mark("unsigned radio", "SEA")
        )
        self.edit(filed, put=[renamed, added])
        self.ask(filed, seller, mark("unsigned request", "SEA"), station=added["station"])
        self.attach(filed, seller, "unsigned file", "SEA")
        self.say(filed, seller, "message while it is returned", "SFEA")

    def be_declined(self):
        mark, seller = self.mark, self.seller
        filed = self.registry.submit(seller, IN_HARTFORD, channels=[27], stations=[], holder=SECOND)
        decisions.return_application(filed.pk, reason="Incomplete.", actor=self.examiner)
        self.edit(filed, put=[row(mark("station that was never signed", "SEA"), HARTFORD, watts=4000)])
        filing.decline(filed.pk, reason=mark("reason for declining", "SBEA"), actor=self.second)

    def change_hands_in_uls(self):
        def import_for(user, frn, day):
            Organisation.objects.filter(pk=self.registry.organisation(user).pk).update(frn=frn)
            records = archives.licence(market="MTA022", entity={23: frn}, header={44: day})
            import_uls("uls.zip", io.BytesIO(archives.archive(records)), actor=None)
            return Licence.objects.get(call_sign="KNKV001")

        mark, licence = self.mark, import_for(self.seller, "0000000001", "01/15/2020")
        self.say(licence, self.seller, "message on the imported licence", "EA")
        self.attach(licence, self.seller, "file on the imported licence", "EA")
        self.ask(licence, self.seller, mark("request on the imported licence", "EA"), substitute_limit=100)
        assert import_for(self.first, "0000000002", "01/15/2030").holder.name == FIRST
        self.say(licence, self.examiner, "message to the holder that ULS gave", "FEA")
