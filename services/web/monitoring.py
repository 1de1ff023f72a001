"""/healthz and /metrics."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np
from django.conf import settings
from django.db import Error, transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from psycopg.errors import QueryCanceled

from licensing.accounts.members import valid_token
from licensing.core.database import run_sql
from licensing.models import CheckRun, CheckState
from licensing.operations import health
from licensing.reference.progress import failed_downloads

_LATEST_RUNS = 2_000
_HEALTH_SECONDS = 15


@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        with transaction.atomic():
            run_sql(f"SET LOCAL statement_timeout = '{_HEALTH_SECONDS}s'")
            run_sql("SET LOCAL lock_timeout = 0")  # or a locked table would read as a lost database
            parts = health.part_states()
    except Error as error:
        if isinstance(error.__cause__, QueryCanceled):
            raise  # answered as any request that took too long
        parts = dict.fromkeys(health.PARTS, "unknown") | {"database": "unreachable"}
    works = all(parts[part] == "ok" for part in health.ESSENTIAL)
    problems = [f"{part} is {state}" for part, state in parts.items() if state not in ("ok", "unknown")]
    status = "down" if not works else "degraded" if problems else "ok"
    return JsonResponse(
        {"status": status, "problems": problems, "parts": parts}, status=200 if works else 503
    )


@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    """Serve Prometheus metrics to a caller with the metrics token or an administrator's API token."""
    secret = request.headers.get("Authorization", "").removeprefix("Bearer ")
    if not (settings.METRICS_TOKEN and constant_time_compare(secret, settings.METRICS_TOKEN)):
        token = valid_token(secret) if secret else None
        if token is None:
            return HttpResponse(
                "A token is needed.\n", "text/plain", 401, headers={"WWW-Authenticate": "Bearer"}
            )
        if not token.user.is_administrator:
            return HttpResponse("This is only for administrators.\n", "text/plain", 403)
    return HttpResponse(generate_latest(_DatabaseCollector()), CONTENT_TYPE_LATEST)


class _DatabaseCollector(Collector):
    """Reads every figure from the database, so that any web process gives the same answer."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        backlogs = health.backlogs()
        depths = {name: backlog.depth for name, backlog in backlogs.items()}
        yield _gauge("queue_depth", "Items waiting.", "queue", depths)
        ages = {name: backlog.oldest_seconds for name, backlog in backlogs.items()}
        yield _gauge("oldest_work_age_seconds", "Age of the oldest item waiting.", "queue", ages)
        working = {part: state == "ok" for part, state in health.part_states().items()}
        yield _gauge("part_up", "1 if the part works.", "part", working)

        recent = timezone.now() - timedelta(minutes=5)
        runs = CheckRun.objects.order_by("-id").values_list("at", "latency_seconds")[:_LATEST_RUNS]
        seconds = [latency for at, latency in runs if at > recent and latency is not None]
        quantiles = {str(q): float(np.quantile(seconds, q)) if seconds else np.nan for q in (0.5, 0.95, 1.0)}
        description = "From a change to its stored findings, in the last five minutes."
        yield _gauge("check_latency_seconds", description, "quantile", quantiles)
        retrying = CheckState.objects.exclude(last_error="").filter(attempts__lt=health.MOST_ATTEMPTS)
        failures = {
            "set_aside": health.failed_checks().count(),
            "retrying": retrying.count(),
            "mail": health.mail_held_up().count() + bool(health.account_mail_fault()),
            "downloads": failed_downloads().count(),
            "mail_recipient": health.mail_refused().count(),
        }
        description = "Checks set aside or being retried, failed downloads, and e-mail that is refused."
        yield _gauge("failures", description, "kind", failures)


def _gauge(name: str, description: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"clearband_{name}", description, labels=[label])
    for key, value in values.items():
        family.add_metric([key], float(value))
    return family
