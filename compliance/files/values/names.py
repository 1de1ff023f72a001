"""Markets, channels, counties, frequencies and names as people write them. Each parser raises ValueError."""

import difflib
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from compliance.figures import listed
from compliance.files.values.noise import as_code, whole_hertz
from compliance.files.values.units import words_of
from compliance.filings.stations import StationClass
from compliance.geography import outlines
from compliance.geography.markets import MARKETS, MTAS, NATIONWIDE, REGIONS, Market
from compliance.spectrum.channel_plan import CHANNEL_TIERS, RESERVED_CHANNELS, SEGMENTS

LONGEST_NAME = 200
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_CLASSES = {
    **dict.fromkeys(["base", "basestation"], StationClass.BASE),
    **dict.fromkeys(["fixed", "fixedstation"], StationClass.FIXED),
    **dict.fromkeys(["mobile", "mobilestation", "portable"], StationClass.MOBILE),
}
# The FCC's codes, such as FB2 for a mobile relay, FXO for operational fixed, and FBT for a temporary base.
_FCC_CLASSES = {
    r"fb[0-9]?[a-z]{0,2}": StationClass.BASE,
    r"fx[0-9a-z]?[a-z]?": StationClass.FIXED,
    r"mo[0-9]?[acilst]?": StationClass.MOBILE,
}
_MARKET_CODE = re.compile(r"(mta|rpc|region|regional|nwa) (?:no )?([0-9]{1,3})(?: (.+))?")
_CHANNEL = re.compile(r"(?:(?:channels?|ch\.?|n) ?-? ?)?([0-9]{1,2})(?:\.0+)?")
_SEPARATORS = re.compile(r"(?:[\s,;/&+|]|and)+")
# The outlines are of 2016. These codes are older or newer.
_OTHER_COUNTY_CODES = {
    "02201": "02198",
    "02232": "02105 and 02230",
    "02270": "02158",
    "02280": "02195 and 02275",
    "02063": "02261",
    "02066": "02261",
    "46113": "46102",
    "51515": "51019",
    "51560": "51005",
}


def parse_name(text: str) -> str:
    plain = text if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    name = " ".join(plain.split())
    if not name:
        raise ValueError("is blank")
    if len(name) > LONGEST_NAME:
        raise ValueError(f"is over {LONGEST_NAME} characters long")
    if not name.isprintable() and any(
        unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name
    ):
        raise ValueError("holds a control character")
    return name


def parse_frequency_mhz(text: str) -> int:
    """Parse a narrowband PCS frequency written in MHz, and return it in whole hertz."""
    if not re.fullmatch(r"[0-9]{1,9}(?:[.,][0-9]{1,20})?", text.strip()):
        raise ValueError("is not a frequency in MHz")
    hertz = Decimal(text.strip().replace(",", ".")).scaleb(6)
    if not SEGMENTS[0].low_hz <= hertz <= SEGMENTS[-1].high_hz:
        raise ValueError("is out of range: it must be from 901 to 941 MHz")
    return whole_hertz(hertz)


@lru_cache(maxsize=64)
def parse_class(text: str) -> StationClass:
    name = "".join(words_of(text))
    by_code = (kind for code, kind in _FCC_CLASSES.items() if re.fullmatch(code, name))
    if kind := _CLASSES.get(name) or next(by_code, None):
        return kind
    raise ValueError("is not a class of station: base, fixed or mobile")


def _markets_called(name: str) -> list[Market]:
    """Return the markets with this full name, or with this place in their name, such as "dallas"."""
    name = name.removesuffix(" mta").removesuffix(" region")
    return [
        market
        for market in MARKETS.values()
        if name in (" ".join(words_of(part)) for part in (market.name, *re.split("-| and ", market.name)))
    ]


@lru_cache(maxsize=512)
def parse_market(text: str) -> Market:
    name = " ".join(words_of(text[:LONGEST_NAME]))
    if name in ("nw", "nwa", "national"):
        return NATIONWIDE
    if code := _MARKET_CODE.fullmatch(name):
        numbered = {"mta": MTAS, "nwa": {1: NATIONWIDE, 255: NATIONWIDE}}.get(code[1], REGIONS)
        market = numbered.get(int(code[2]))
        if market and code[3] and market not in _markets_called(code[3]):
            raise ValueError(f"gives a code and a name that disagree: {market.code} is {market.name}")
        if market:
            return market
    elif len(called := _markets_called(name)) == 1:
        return called[0]
    elif called:
        raise ValueError(f"could be {listed(called, 'or')}")
    by_name = {market.name.lower(): market for market in MARKETS.values()}
    if close := difflib.get_close_matches(name, by_name, 1, 0.8):
        raise ValueError(f"is not a market; did you mean {by_name[close[0]]}?")
    raise ValueError("is not a market: use MTA001 to MTA051, RPC001 to RPC005, NWA255, or the market's name")


@lru_cache(maxsize=512)
def parse_channels(text: str) -> frozenset[int]:
    plain = as_code(text).lower().replace("–", "-").strip("[]() ")
    words = [
        word for word in _SEPARATORS.split(re.sub(r"(channels?|ch\.?|n)[ -]+(?=[0-9])", r"\1", plain)) if word
    ]
    matches = [_CHANNEL.fullmatch(as_code(word)) for word in words]
    channels = frozenset(int(match[1]) for match in matches if match)
    if not words or not all(matches):
        raise ValueError("is not a list of channels, such as 29 or 26 27")
    if reserved := sorted(channels & RESERVED_CHANNELS):
        raise ValueError(f"names channel {reserved[0]}, which is reserved (§24.129)")
    if unknown := sorted(channels - CHANNEL_TIERS.keys()):
        raise ValueError(f"names channel {unknown[0]}, but the channels run from 1 to 32")
    return channels


@lru_cache(maxsize=512)
def parse_counties(text: str) -> frozenset[str]:
    # Spreadsheets drop the leading zero of states 01 to 09.
    words = _SEPARATORS.split(as_code(text.strip("[]() ")))
    codes = frozenset(as_code(word).zfill(5) for word in words if word)
    if not codes:
        raise ValueError("is not a list of five-digit county FIPS codes")
    if unknown := sorted(codes - outlines.counties().index.keys()):
        if unknown[0] in _OTHER_COUNTY_CODES:
            raise ValueError(
                f"names {unknown[0]}, which the 2016 county outlines have as"
                f" {_OTHER_COUNTY_CODES[unknown[0]]}"
            )
        which = (
            f"names {unknown[0]}, which is"
            if re.fullmatch("[0-9]{5}", unknown[0])
            else "holds something that is"
        )
        raise ValueError(f"{which} not the five-digit FIPS code of a county")
    return codes
