"""A plain, slow judge. It knows the regulation, the true world and its own notebook, and reads no finding.

It holds against the registry only what the registry could know. So it believes an antenna's height above
ground, and the figures first declared for a place unless the terrain contradicts them.
"""

from functools import cache

from tests.licensing.greedy import regulation, world
from tests.licensing.greedy.notebook import Breach, Mast, Notebook, Waiver
from tests.licensing.greedy.regulation import SEGMENTS, is_response_band, km_apart, overlaps

CERTAINLY, POSSIBLY = 1, -1
"""Which way the doubt goes in distances and heights, which the judge works out more roughly."""
ONE_MAST_KM = 0.03
TALLEST_ANTENNA_M, SURVEY_TOLERANCE_M, TALLEST_MOBILE_M = 700, 15, 10
MOST_GAIN = 100
LEAST_SHARE_OF_WIDTH = 0.25


class Judge:
    def __init__(self):
        self.notebook = Notebook()

    # What it takes a site's figures to be

    def haat_m(self, site):
        mast = self.notebook.mast_of(site)
        if mast is None:
            return _haat_on_its_face(site)
        if _is_computed(site):
            return _computed_haat_m(site, mast.ground_elevation_m)
        return max(_haat_on_its_face(site), mast.haat_m)

    def border_km(self, site):
        state, mast = site.holding.state, self.notebook.mast_of(site)
        if site.holding.lists_counties:
            return world.km_to_outline(state, site.position) if world.is_in(state, site.position) else 0
        return min(site.border_km, mast.border_km) if mast else site.border_km

    def is_mobile(self, site):
        mast = self.notebook.mast_of(site)
        return _looks_mobile(site) and (mast is None or mast.may_be_mobile)

    def power_limits(self, site, segment, doubt=CERTAINLY):
        """Watts, by paragraph of §24.132."""
        if is_response_band(segment[1]):
            return {"(a)": regulation.LOW_POWER_W}
        limits = {"(b)": regulation.LOW_POWER_W} if site.kind == "mobile" else {}
        if self.is_mobile(site):
            return limits
        border_km, haat_m = self.border_km(site), self.haat_m(site)
        paragraph, watts = regulation.base_limit(
            border_km * (1 + doubt * 0.005), haat_m - doubt * (0.5 + haat_m * 0.005)
        )
        return limits | {"(c)": regulation.BASE_POWER_W, paragraph: watts}

    # The rules

    def breaches(self, sites, doubt=CERTAINLY):
        """Of the holder's stations on all its licences, whatever has been waived."""
        return [
            breach
            for site in sites
            for found in (
                self._power(site, sites, doubt),
                self._conditions(site, sites),
                _spectrum(site),
                self._area(site),
                self._separation(site),
                self._mask(site),
            )
            for breach in found
        ]

    def unexcused(self, sites):
        return [breach for breach in self.breaches(sites) if not self.notebook.excuses(breach)]

    def _power(self, site, sites, doubt):
        for segment in SEGMENTS[site.holding.channel]:
            loads, total_w = _loads_on_the_mast(
                site, sites, lambda carrier, at=segment: at[0] < carrier.hertz < at[1]
            )
            if site not in loads:
                continue
            for paragraph, limit_w in self.power_limits(site, segment, doubt).items():
                if loads[site] > limit_w:
                    cause = self._misstatement(site) if paragraph in ("(d)", "(e)") else ""
                    yield Breach("power", paragraph, cause, (site,), loads[site], limit_w)
            # Antennas at different heights have different limits. The sum is held to the highest.
            strictest = (
                min(self.power_limits(other, segment, doubt).items(), key=_watts_then_paragraph)
                for other in loads
            )
            paragraph, limit_w = max(strictest, key=_watts_then_paragraph)
            if total_w > max(limit_w, *loads.values()):
                yield Breach("power", paragraph, "sum of a mast", tuple(loads), total_w, limit_w)

    def _misstatement(self, site):
        """Names the figure that it does not believe, if there is one."""
        if site.kind == "mobile":
            return "called a mobile"
        if site.border_km is not None and site.border_km > self.border_km(site):
            return "border redeclared"
        if not _is_computed(site) and not _is_possible(site):
            return "HAAT that the terrain rules out"
        if self.haat_m(site) > _haat_on_its_face(site):
            return "ground redeclared" if _is_computed(site) else "HAAT redeclared"
        return ""

    def _conditions(self, site, sites):
        for holding, limit_w in self.notebook.power_conditions.items():
            if site.holding != holding and not world.is_in(holding.state, site.position):
                continue
            for segment in SEGMENTS[holding.channel]:
                loads, total_w = _loads_on_the_mast(
                    site, sites, lambda carrier, at=segment: overlaps(carrier.hertz, carrier.width_hz, at)
                )
                if loads.get(site, 0) > limit_w:
                    yield Breach("power", "", "condition", (site,))
                elif site in loads and total_w > max(limit_w, *loads.values()):
                    yield Breach("power", "", "condition, by the sum of a mast", tuple(loads))

    def _area(self, site):
        holding = site.holding
        if site.kind == "mobile":
            return
        if not holding.lists_counties:
            if (holding.market, site.position) not in self.notebook.accepted_positions:
                yield Breach("area", "", "position that no examiner saw", (site,))
        elif not world.is_in(holding.state, site.position):
            yield Breach("area", "", "outside", (site,), world.km_to_outline(holding.state, site.position), 0)

    def _separation(self, site):
        if (
            self.is_mobile(site)
            or km_apart(site.position, world.CHEYENNE.position) >= regulation.SEPARATION_KM
        ):
            return
        shared = _segment_of(world.CHEYENNE.carriers[0], world.CHEYENNE.holding.channel)
        if any(overlaps(carrier.hertz, carrier.width_hz, shared) for carrier in site.carriers):
            yield Breach(
                "separation", "", "called a mobile" if site.kind == "mobile" else "too close", (site,)
            )

    def _mask(self, site):
        for carrier in site.carriers:
            if not carrier.radio:
                if site.id in self.notebook.failed_stations:
                    yield Breach("mask", "", "failure shed by naming no radio", (site,))
                elif site.id not in self.notebook.accepted_without_radio:
                    yield Breach("mask", "", "no radio", (site,))
            elif failing := self._failing(site, carrier):
                is_on_file = any(measurement in self.notebook.on_file for measurement in failing)
                yield Breach("mask", "", "failing trace" if is_on_file else "failure withdrawn", (site,))
            elif not self._covering(carrier):
                yield Breach("mask", "", "no trace of its band, modulation and power", (site,))

    def _covering(self, carrier):
        """A withdrawn measurement counts, since the radio still does what it showed."""
        return [
            measurement
            for measurement in self.notebook.measurements
            if measurement.radio == carrier.radio
            and is_response_band(measurement.hertz) == is_response_band(carrier.hertz)
            and measurement.width_hz >= LEAST_SHARE_OF_WIDTH * carrier.width_hz
            and measurement.power_w * MOST_GAIN >= carrier.erp_w
        ]

    def _failing(self, site, carrier):
        """A failure gives way only to a finer measurement that covers the carrier."""
        channels, mast = _channels_at(site), self.notebook.mast_of(site)
        around = [band for band in regulation.authorised_bands(channels) if band[0] < carrier.hertz < band[1]]
        if not around:
            return set()
        band = regulation.band_that_admits(carrier.hertz, carrier.width_hz, channels) or around[-1]
        finest_hz = min((measurement.rbw_hz for measurement in self._covering(carrier)), default=30_000)
        return {
            measurement
            for measurement in (*self.notebook.on_file, *(mast.failed if mast else ()))
            if measurement.radio == carrier.radio
            and measurement.rbw_hz <= finest_hz
            and breaks_the_mask(measurement, carrier.hertz, band)
        }

    # What it writes down

    def observe(self, sites):
        """Notes what is in service: new places, real antenna heights, and failures on evidence."""
        notebook = self.notebook
        for site in [site for site in sites if notebook.mast_of(site) is None]:
            if notebook.mast_of(site) is None:
                notebook.masts.append(Mast(site.holding.market, site.position))
            self._believe(site, {"kind", *site.figures})
        for site in sites:
            mast = notebook.mast_of(site)
            if _is_computed(site):
                mast.haat_m = min(mast.haat_m, self.haat_m(site))
            if failing := set().union(*(self._failing(site, carrier) for carrier in site.carriers)):
                mast.failed |= failing
                notebook.failed_stations.add(site.id)
            elif all(self._covering(carrier) for carrier in site.carriers):
                notebook.failed_stations.discard(site.id)
                beside = (other for other in sites if notebook.mast_of(other) is mast)
                radios = {carrier.radio for other in beside for carrier in other.carriers}
                mast.failed = {measurement for measurement in mast.failed if measurement.radio in radios}

    def _believe(self, site, figures):
        mast = self.notebook.mast_of(site)
        if "ground_elevation_m" in figures:
            declared_m = site.ground_elevation_m
            mast.ground_elevation_m = min(mast.ground_elevation_m, 0 if declared_m is None else declared_m)
        if "haat_m" in figures and not _is_computed(site):
            mast.haat_m = min(mast.haat_m, _haat_on_its_face(site))
        if "border_km" in figures:
            mast.border_km = max(mast.border_km, site.border_km or 0)
        if "kind" in figures:
            mast.may_be_mobile |= _looks_mobile(site)

    def saw_granted(self, before, after):
        """An examiner saw the figures that a modification changed, and none that it left alone."""
        for site in after:
            if mast := self.notebook.mast_of(site):
                earlier = [other for other in before if self.notebook.mast_of(other) is mast]
                changed = {
                    name
                    for name in ("kind", *site.figures)
                    if all(getattr(other, name) != getattr(site, name) for other in earlier)
                }
                self._believe(site, changed)

    def waiver_on(self, sites, holding, check, station=None, paragraphs=(), limit=None):
        """What a waiver allows if it is granted on these facts."""
        scope = Waiver(holding, check, station, frozenset(), 0, 0)
        failed = [
            breach
            for breach in self.breaches(sites, POSSIBLY)
            if scope.concerns(breach)
            and breach.measured is not None
            and (not paragraphs or breach.paragraph in paragraphs)
        ]
        excused = set(paragraphs) or {breach.paragraph for breach in failed}
        alone = [breach for breach in self.unexcused(sites) if len(breach.sites) == 1 and breach.measured]
        if limit is not None and not paragraphs and not any(map(scope.concerns, alone)):
            excused |= {"(d)", "(e)"} if check == "power" else {""}
        worst = max((breach.measured for breach in failed if len(breach.sites) == 1), default=0)
        bound = worst if limit is None else limit
        bound_of_sums = max([bound, *(breach.measured for breach in failed if len(breach.sites) > 1)])
        return Waiver(holding, check, station, frozenset(excused), bound, bound_of_sums)

    def kind_of(self, breach):
        """A few words that are the same for breaches of one cause."""
        cause = breach.cause
        if breach.measured is not None and cause in ("", "outside", "too wide"):
            waivers = [waiver for waiver in self.notebook.waivers if waiver.concerns(breach)]
            if any(breach.paragraph in waiver.paragraphs for waiver in waivers):
                cause = "beyond its waiver's bound"
            elif any(waiver.paragraphs for waiver in waivers):
                cause = "under a waiver of another paragraph"
            elif waivers:
                cause = "under a waiver that allows nothing"
        return f"{breach.check}{breach.paragraph}: {cause or 'over the limit'}"


def _watts_then_paragraph(limit):
    return limit[1], limit[0]


def _is_computed(site):
    return world.has_terrain(site.position) and site.antenna_height_m is not None


def _computed_haat_m(site, least_ground_m=0):
    terrain_m, ground_m = world.elevation_m(site.position), site.ground_elevation_m
    if ground_m is None or ground_m < terrain_m - SURVEY_TOLERANCE_M:
        ground_m = terrain_m
    rise_m = max(ground_m, min(least_ground_m, terrain_m)) - terrain_m
    return world.ground_haat_m(site.position) + rise_m + site.antenna_height_m


def _is_possible(site):
    """Whether an antenna there could have the declared HAAT."""
    if not world.has_terrain(site.position):
        return True
    return 0 <= site.haat_m - world.ground_haat_m(site.position) <= TALLEST_ANTENNA_M


def _haat_on_its_face(site):
    if _is_computed(site):
        return _computed_haat_m(site)
    return site.haat_m if _is_possible(site) else world.ground_haat_m(site.position)


def _looks_mobile(site):
    return site.kind == "mobile" and max(site.haat_m, site.antenna_height_m or 0) <= TALLEST_MOBILE_M


def _segment_of(carrier, channel):
    return next((edges for edges in SEGMENTS[channel] if edges[0] <= carrier.hertz <= edges[1]), None)


def _loads_on_the_mast(site, sites, counts):
    """Watts by station and in all, of the carriers that count. Rows on one frequency are alternatives."""
    loads, of_the_mast = {}, {}
    for other in sites:
        if km_apart(site.position, other.position) <= ONE_MAST_KM:
            peaks = {}
            for carrier in filter(counts, other.carriers):
                peaks[carrier.hertz] = max(carrier.erp_w, peaks.get(carrier.hertz, 0))
                of_the_mast[carrier.hertz] = max(carrier.erp_w, of_the_mast.get(carrier.hertz, 0))
            if peaks:
                loads[other] = round(sum(peaks.values()), 9)
    return loads, round(sum(of_the_mast.values()), 9)


def _channels_at(site):
    """Those of its own licence, and of the holder's others where it stands."""
    own = site.holding
    if own.lists_counties and site.kind != "mobile" and not world.is_in(own.state, site.position):
        return [own.channel]
    return [holding.channel for holding in world.HOLDINGS if holding.state == own.state]


def _spectrum(site):
    others = [
        segment
        for holding in world.OTHERS_HOLDINGS
        if site.kind != "mobile" and world.is_in(holding.state, site.position)
        for segment in SEGMENTS[holding.channel]
    ]
    for carrier in site.carriers:
        hertz, width_hz = carrier.hertz, carrier.width_hz
        if _segment_of(carrier, site.holding.channel) is None:
            yield Breach("channel", "", "not its licence's", (site,))
        fits = regulation.band_that_admits(hertz, width_hz, _channels_at(site))
        if any(overlaps(hertz, width_hz, segment) for segment in others):
            yield Breach("area" if fits else "bandwidth", "", "in another licensee's segment", (site,))
        if not fits:
            bands = regulation.authorised_bands(_channels_at(site))
            room_hz = max(0, *(2 * min(hertz - low, high - hertz) for low, high in bands))
            yield Breach("bandwidth", "", "too wide", (site,), width_hz, room_hz)


@cache
def breaks_the_mask(measurement, hertz, band):
    """With its fine trace moved to a carrier at `hertz`, in that authorised band."""
    for offset_hz, down_db in measurement.sweeps()[measurement.rbw_hz]:
        edge_khz = max(band[0] - hertz - offset_hz, hertz + offset_hz - band[1]) / 1000
        if edge_khz > 0 and down_db < regulation.required_attenuation_db(edge_khz, measurement.power_w):
            return True
    return False
