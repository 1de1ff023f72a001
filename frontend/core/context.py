from typing import Any

from django.conf import settings
from django.http import HttpRequest

from frontend.core.map_tiles import tile_layer
from frontend.core.units import current_units
from licensing.reference.data import has_county_file, is_fetching


def site(request: HttpRequest) -> dict[str, Any]:
    user = request.user
    return {
        "unread": user.inbox.filter(read_at=None).count if user.is_authenticated else 0,
        "section": request.path.split("/")[1],
        "sign_up_is_open": settings.SIGN_UP_IS_OPEN,
        "has_markets": has_county_file,
        "is_fetching": is_fetching,
        "units": current_units(),
        "tiles": tile_layer(),
    }
