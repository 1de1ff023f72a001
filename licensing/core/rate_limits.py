"""Limits on how often one person may ask. They are counted in PostgreSQL, so they never depend on Redis."""

from django.conf import settings
from django.http import HttpRequest

from licensing.core.database import run_prepared
from licensing.core.errors import TooManyRequests
from licensing.models import RateCount

_COUNT = f"""
    INSERT INTO {RateCount._meta.db_table} AS seen (key, minute, requests)
    VALUES (%s, date_trunc('minute', now()), 1)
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
    [(count,)] = run_prepared(_COUNT, [f"{kind} {client}"])
    if count > (limit := settings.RATE_LIMITS[kind]):
        raise TooManyRequests(f"That is over the limit of {limit} such requests a minute. Try again shortly.")
