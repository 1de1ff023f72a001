"""Limits on how often one person may ask. They are counted in PostgreSQL, so they never depend on Redis."""

from datetime import datetime, time, timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from licensing.core.database import run_prepared
from licensing.core.errors import TooManyRequests
from licensing.models import RateCount

_COUNT = f"""
    INSERT INTO {RateCount._meta.db_table} AS seen (key, minute, requests)
    VALUES (%s, coalesce(%s::timestamptz, date_trunc('minute', now())), 1)
    ON CONFLICT (key) DO UPDATE
    SET requests = CASE WHEN seen.minute = excluded.minute THEN seen.requests + 1 ELSE 1 END,
        minute = excluded.minute
    RETURNING requests
"""


def client_address(request: HttpRequest) -> str:
    forwarded = [address.strip() for address in request.headers.get("X-Forwarded-For", "").split(",")]
    proxies = settings.PROXY_COUNT
    address = forwarded[-proxies] if 0 < proxies <= len(forwarded) else ""
    return address or request.META.get("REMOTE_ADDR", "")


def count_request(request: HttpRequest, kind: str) -> None:
    """Count a request, and raise TooManyRequests if it is over `settings.RATE_LIMITS[kind]` a minute."""
    client = request.user.pk if request.user.is_authenticated else client_address(request)[:60]
    [(count,)] = run_prepared(_COUNT, [f"{kind} {client}", None])
    if count > (limit := settings.RATE_LIMITS[kind]):
        raise TooManyRequests(f"That is over the limit of {limit} such requests a minute. Try again shortly.")


def count_today(key: str, limit: int, refusal: str) -> None:
    """Count an act, and raise TooManyRequests if it is over the day's limit. A rollback takes it back."""
    midnight = datetime.combine(timezone.localdate(), time(), timezone.get_current_timezone())
    [(count,)] = run_prepared(_COUNT, [key, midnight])
    if count > limit:
        raise TooManyRequests(
            refusal, int((midnight + timedelta(days=1) - timezone.now()).total_seconds()) + 1
        )
