"""Rough filters, in SQL, for showings that may bear on each other. They never miss one."""

from django.db.models import F, Q
from django.db.models.functions import Power
from django.db.models.lookups import GreaterThan, LessThanOrEqual

from compliance import MARKETS
from compliance.channel_plan import Tier
from compliance.geography.sites import chord_bound_km
from compliance.markets import CountyTable
from licensing.models import Showing


def co_channel_within(field: str, showing: Showing, km: float) -> Q:
    centre = {"x": showing.centre_x, "y": showing.centre_y, "z": showing.centre_z}
    x, y, z = (Power(F(f"{field}__centre_{axis}") - value, 2) for axis, value in centre.items())
    reach = F(f"{field}__radius_km") + showing.radius_km + float(chord_bound_km(km))
    shares_a_segment = GreaterThan(F(f"{field}__base_segments").bitand(showing.base_segments), 0)
    return Q(shares_a_segment, LessThanOrEqual(x + y + z, Power(reach, 2)))


def may_overlap(field: str, showing: Showing, table: CountyTable | None) -> Q:
    """A county list can stray into another market of its tier, so the market alone does not settle it."""
    area = showing.area
    same_market = Q(**{f"{field}__market": showing.market})
    codes = area.county_codes(table)
    if area.market.tier is Tier.NATIONWIDE or not codes:
        return same_market
    strayed_into = [
        market.code
        for market in MARKETS.values()
        if table
        and area.counties
        and market.tier is area.market.tier
        and not codes.isdisjoint(table.counties_of(market) or ())
    ]
    return (
        same_market
        | Q(**{f"{field}__market__in": strayed_into})
        | Q(**{f"{field}__counties__overlap": sorted(codes)})
    )
