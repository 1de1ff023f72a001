"""An edit as a program sees it: through the API alone, in a whole market whose border is computed."""

import random
import time

from tests.benchmarks.large import CHANNELS, SAMPLES, WARM_UP, medians
from tests.benchmarks.probes import until_idle
from tests.proposals import row
from tests.system import eventually


def network(count, mhz):
    """Sites all over western Colorado, with powers and heights that often break the limit."""
    chance = random.Random(count)
    return [
        row(
            f"Site {n}",
            (chance.uniform(37.2, 40.8), chance.uniform(-108.9, -106)),
            mhz,
            chance.choice((20, 100, 500, 1500)),
            chance.choice((30, 100, 300)),
        )
        for n in range(count)
    ]


class WesternColorado:
    """A draft of each size on MTA022. The system has the county file."""

    def __init__(self, system):
        self.client, self.rows, self.drafts = system.cast()[0], {}, {}
        for size, (channel, mhz) in CHANNELS.items():
            self.rows[size] = network(size, mhz)
            proposal = {"market": "MTA022", "channels": [channel], "stations": self.rows[size]}
            self.drafts[size] = self.client.do("applications", **proposal)
        until_idle(system)
        system.sql("VACUUM ANALYZE")

    def edit(self, with_stations):
        """From the request until the program has read the station's new finding."""
        query = f"?stations={str(with_stations).lower()}"

        def measure(size, turn):
            draft, watts = self.drafts[size], 10 + turn + with_stations / 2
            path, station = f"applications/{draft['id']}", self.rows[size][turn] | {"erp_w": watts}
            started = time.perf_counter()
            draft.update(self.client.do(f"{path}/stations", version=draft["version"], put=[station]))
            eventually(lambda: self.client.read(f"{path}/{query}")["checks_current"], every=0.01)
            [finding] = self.client.read(f"{path}/findings/?check=power&station=Site {turn}")["results"]
            seconds = time.perf_counter() - started
            assert finding["measured"] == watts
            return seconds

        return medians(measure, SAMPLES, WARM_UP)
