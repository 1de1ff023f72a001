import gc
import os
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db.backends.signals import connection_created
from django.urls import get_resolver

from compliance.geography import outlines
from services.web.deadline import TimedBody, bound_queries

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "services.settings")
_django = get_wsgi_application()
connection_created.connect(bound_queries)


def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
    if "gunicorn.socket" not in environ:
        return _django(environ, start_response)
    body = TimedBody(environ)
    response = _django(environ | {"wsgi.input": body}, start_response)
    body.finish()
    # A client that stops reading must not keep its thread, or its slot, for ever.
    environ["gunicorn.socket"].settimeout(settings.REQUEST_SECONDS)
    return response


# Loaded before the server forks, so that its workers share one copy and the first request is quick.
get_resolver().check()
outlines.counties()
outlines.bordering_countries()
gc.freeze()
