import django

from services.broker import app  # noqa: F401 - it names the settings

django.setup()

from services.relay.loop import run_forever  # noqa: E402

run_forever()
