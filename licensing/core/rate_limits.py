"""Limits on how often one person may ask. They are counted in PostgreSQL, so they never depend on Redis."""

from django.conf import settings
from django.http import HttpRequest

from licensing.core.database import run_sql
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
    return (forwarded[-proxies] if 0 < proxies <= len(forwarded) else "") or request.META.get(
        "REMOTE_ADDR", ""
    )


def count_request(request: HttpRequest, kind: str) -> None:
    """`kind` is a key of the RATE_LIMITS setting, which gives requests a minute."""
    who = request.user.pk if request.user.is_authenticated else client_address(request)[:60]
    [(count,)] = run_sql(_COUNT, [f"{kind} {who}"])
    if count > (most := settings.RATE_LIMITS[kind]):
        raise TooManyRequests(f"That is over the limit of {most} such requests a minute. Try again shortly.")
