"""Works out, from a licence's versions and check runs, what earlier versions did not keep of its sites."""

from dataclasses import replace
from itertools import pairwise

import pgtrigger
from django.db.models import F

from compliance import RULES, FindingStanding
from compliance.filings.former_sites import FormerSite, distinct
from licensing.checking.evaluate import examinations_of
from licensing.checking.nearby import set_index_fields
from licensing.checking.site_history import failures_in, history_after, stored_history
from licensing.checking.values import Inputs
from licensing.licences.site_history import compare_with, retire_sites
from licensing.licences.sites import SITES_CHANGED
from licensing.models import Licence, PastFinding, Record, Showing, Status
from licensing.models.records import OPEN
from licensing.stations.showings import reach_of, showings_of, stations_of


def measure_showings() -> None:
    """Fill in the columns by which neighbours are found. Being derived, they alone may be rewritten."""
    for pk in Record.objects.filter(status__in=OPEN).values_list("id", flat=True):
        record = Record.objects.get(pk=pk)
        for showing in filter(None, (*showings_of(record), record.public_showing)):
            if showing.corners is None:
                reach = reach_of(stations_of(showing))
                with pgtrigger.ignore("licensing.Showing:append_only"):
                    Showing.objects.filter(pk=showing.pk).update(**reach)
        record = Record.objects.get(pk=pk)
        set_index_fields(record)
        record.save(update_fields=["places", "extent_x", "extent_y"])


def recall_site_history() -> None:
    licences = Licence.objects.filter(status=Status.ACTIVE, versions__change=SITES_CHANGED).distinct()
    for licence in licences.order_by("id"):
        _recall_figures(licence)
        _recall_failures(licence)


def _recall_figures(licence: Licence) -> None:
    """Rebuild a licence's site history by replaying its versions. What an examiner granted stands."""
    for earlier, later in pairwise(licence.versions.select_related("showing")):
        licence.showing, stations = earlier.showing, stations_of(later.showing)
        history = history_after(stations, later.showing, licence.holder_id, licence, None, elsewhere=False)
        if later.change != SITES_CHANGED:
            unchanged = stored_history(licence.pk)
            history = {key: formers for key, formers in history.items() if unchanged.get(key) == formers}
        retire_sites(licence, later.showing, None)
        compare_with(licence, history)
    licence.refresh_from_db()


def _recall_failures(licence: Licence) -> None:
    """Add to the site history each failure on evidence that an acceptance from before it now covers."""
    failed = PastFinding.objects.filter(
        outcome="fail",
        waived=False,
        finding__record=licence,
        finding__applies=True,
        finding__check_name__in=[check for check, rule in RULES.items() if rule.needs_evidence],
        finding__standing=FindingStanding.ACCEPTED,
        finding__decision__at__lt=F("run__at"),
    )
    history = stored_history(licence.pk)
    for past in failed.select_related("finding", "run").order_by("id"):
        key = past.finding.station_id
        then = examinations_of(Inputs.from_json(past.run.inputs))[0].narrowed_to({key})
        if failures := failures_in(then).get(key):
            former = FormerSite.of(then.stations, 0, licence.showing.market).without_figures()
            history[key] = distinct([*history.get(key, ()), replace(former, failures=failures)])
    compare_with(licence, history)
