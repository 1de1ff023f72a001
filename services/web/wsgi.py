import gc
import os

from django.core.wsgi import get_wsgi_application
from django.db.backends.signals import connection_created
from django.urls import get_resolver

from compliance.geography import outlines
from services.web.deadline import bound_queries

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "services.settings")
application = get_wsgi_application()
connection_created.connect(bound_queries)

# Loaded before the server forks, so that its workers share one copy and the first request is quick.
get_resolver().check()
outlines.counties()
outlines.bordering_countries()
gc.freeze()
