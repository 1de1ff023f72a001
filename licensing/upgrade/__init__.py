"""Brings what an earlier version stored up to today's rules.

A migration must not import the rules, so this runs straight after the migrations, under their lock.
"""

from django.db import transaction

from licensing.models import PendingUpgrade
from licensing.upgrade.decisions import bind_earlier_decisions
from licensing.upgrade.sites import measure_showings, recall_site_history
from licensing.upgrade.splits import tie_agreements_to_their_originals, watch_missed_dates
from licensing.upgrade.waivers import set_waiver_bounds

__all__ = ["bind_earlier_decisions", "finish_upgrade"]


@transaction.atomic
def finish_upgrade() -> None:
    """Bind decisions that lack grounds, and run the other upgrades if a migration has asked for them."""
    # The new rules then check every record again.
    is_pending, _ = PendingUpgrade.objects.all().delete()
    if is_pending:
        measure_showings()
    bind_earlier_decisions()
    if is_pending:
        set_waiver_bounds()
        recall_site_history()
        tie_agreements_to_their_originals()
        watch_missed_dates()
