"""The tile server behind the maps, and the credit that it is owed."""

from urllib.parse import urlsplit

from django.conf import settings

_OPENSTREETMAP = {"text": "© OpenStreetMap contributors", "url": "https://www.openstreetmap.org/copyright"}


def tile_layer() -> dict[str, object]:
    """Return the tiles' address and credits. OpenStreetMap's is added for its own servers, or if named."""
    url, credit = settings.MAP_TILE_URL, settings.MAP_TILE_CREDIT
    host = f".{urlsplit(url).hostname}"
    is_theirs = host.endswith((".openstreetmap.org", ".osm.org")) or "openstreetmap" in credit.lower()
    credits = [_OPENSTREETMAP] if is_theirs else []
    if credit not in _OPENSTREETMAP["text"]:
        credits.append({"text": credit})
    return {"url": url, "credits": credits}
