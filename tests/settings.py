"""Settings for tests. They never use the developer's own home, database or broker."""

import atexit
import os
import shutil
import tempfile

from tests.stand_in import NO_MIRROR

for name in list(os.environ):
    if name.startswith("CLEARBAND_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[name]
os.environ["CLEARBAND_HOME"] = tempfile.mkdtemp(prefix="clearband-tests-")
os.environ["CLEARBAND_DATA_MIRROR"] = NO_MIRROR
atexit.register(shutil.rmtree, os.environ["CLEARBAND_HOME"], ignore_errors=True)

from services.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # spares each test client a scan of the static files
