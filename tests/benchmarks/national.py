"""A seeded national registry: every channel licensed in every market, and 500 applications pending."""

import numpy as np
import shapely
from scipy.cluster.vq import kmeans2

from compliance import (
    MARKETS,
    Emission,
    Filing,
    FilingStanding,
    ServiceArea,
    Station,
    StationClass,
    StationList,
    Transmitter,
)
from compliance.geography import outlines
from compliance.geography.markets import CountyTable
from compliance.spectrum.channel_plan import channels_of_tier, segment_set, segments_in
from tests.data import HARTFORD

PENDING, LICENSEES = 500, 60
LICENSED_SHARE = 0.9
EMISSION = Emission.parse("20K0F1D")


def invented_markets():
    """Stands in for the FCC's county file: 51 clusters of neighbouring counties."""
    counties = outlines.counties()
    centres = shapely.get_coordinates(shapely.point_on_surface(counties.shapes))
    _, cluster = kmeans2(centres, 51, minit="++", seed=1)
    return CountyTable({code: int(number) + 1 for code, number in zip(counties.codes, cluster, strict=True)})


def county_file(table):
    return ("FIPS,MTA\n" + "".join(f"{code},{mta}\n" for code, mta in table.mta_by_county.items())).encode()


class Towns:
    """Sites gather round towns, and a few towns get most of them. Every licensee favours the same ones."""

    def __init__(self, table, chance):
        self.table, self.chance = table, chance
        self.centres = shapely.get_coordinates(shapely.point_on_surface(outlines.counties().shapes))
        self.weights = 1 / (chance.permutation(len(self.centres)) + 5)

    def stations(self, area, channel, count, prefix):
        territory, sites = area.territory(self.table), np.empty((0, 2))
        weights = self.weights * territory.members
        while len(sites) < count:
            towns = self.chance.choice(len(weights), 2 * count, p=weights / weights.sum())
            some = (self.centres[towns] + self.chance.normal(0, 0.12, (2 * count, 2))).round(4)
            sites = np.concatenate([sites, some[territory.contains(some[:, 1], some[:, 0])]])
        hertz = segments_in(segment_set([channel]))[-1].centre_hz
        watts = (
            self.chance.lognormal(3.5, 1.2, count) if hertz > 930e6 else self.chance.uniform(1, 7, count)
        ).round(2)
        heights = self.chance.lognormal(3.6, 0.6, count).round(1)
        return StationList(
            Station(
                f"{prefix}{n + 1}",
                StationClass.BASE,
                (Transmitter(hertz, float(watts[n]), EMISSION),),
                y,
                x,
                float(heights[n]),
            )
            for n, (x, y) in enumerate(sites[:count].tolist())
        )


def national_filings(table, stations, seed=1):
    chance = np.random.default_rng(seed)
    towns = Towns(table, chance)
    holdings = [
        (ServiceArea(market), channel)
        for market in MARKETS.values()
        for channel in channels_of_tier(market.tier)
    ]
    holders = {}
    for area, channel in holdings:
        taken = {name for (its_area, _), name in holders.items() if its_area == area}
        names = (f"Example Licensee {number + 1}" for number in chance.permutation(LICENSEES))
        holders[area, channel] = next(name for name in names if name not in taken)

    def filing(place, count, standing, prefix):
        area, channel = place
        return Filing(
            holders[place],
            area,
            frozenset([channel]),
            towns.stations(area, channel, round(count), prefix),
            standing,
        )

    # Each application adds sites to a licence, so that a station list of them all is the same
    # licences, larger.
    sought = [holdings[index] for index in chance.integers(len(holdings), size=PENDING)]
    return [
        *(
            filing(place, stations * LICENSED_SHARE / len(holdings), FilingStanding.LICENSED, "Site ")
            for place in holdings
        ),
        *(
            filing(place, stations * (1 - LICENSED_SHARE) / PENDING, FilingStanding.PENDING, f"New {n}-")
            for n, place in enumerate(sought)
        ),
    ]


def round_the_probes(filings):
    """A tenth of the stations, chosen so that the probes keep all their neighbours."""

    def remoteness(one):
        degrees = np.hypot(one.stations.latitude - HARTFORD[0], one.stations.longitude - HARTFORD[1])
        return 28 not in one.channels, degrees.min()

    nearest = sorted(filings, key=remoteness)
    stations = np.cumsum([len(one.stations) for one in nearest])
    kept = set(nearest[: np.searchsorted(stations, stations[-1] / 10) + 1])
    return [one for one in filings if one in kept]


PARTS = {"national": list, "local": round_the_probes, "thinned": lambda filings: filings[::10]}
