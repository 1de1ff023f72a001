"""What was assumed because a sheet did not say it."""

from collections.abc import Sequence
from dataclasses import dataclass

from compliance.filings.stations import HIGHEST_MOBILE_M, Station, StationClass, Transmitter
from compliance.spectrum.channel_plan import RESPONSE_BAND_HZ

MOST_MOBILE_W = 7.0  # §24.132(b)


@dataclass(frozen=True)
class Assumed:
    market: bool = False
    """Whether the market was taken from the sites' positions."""
    channels: bool = False
    """Whether the channels were taken from the frequencies."""
    classes: bool = False
    """Whether the stations' classes were taken from their rows, but for those in `stated_classes`."""
    stated_classes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.market or self.channels or self.classes

    def has_class_of(self, station: Station) -> bool:
        """Return whether the station's class is an assumed one, which no one has changed since."""
        heights = station.haat_m, station.antenna_height_m
        by_row = class_from_row(station.latitude is not None, heights, station.transmitters)
        return self.classes and station.kind is by_row and station.name not in self.stated_classes


def class_from_row(
    has_position: bool, heights: Sequence[float | None], transmitters: Sequence[Transmitter]
) -> StationClass | None:
    """Return the class that a row implies, or None for what looks like a site that has lost its position."""
    if has_position:
        only_responds = all(transmitter.frequency_hz <= RESPONSE_BAND_HZ[1] for transmitter in transmitters)
        return StationClass.FIXED if only_responds else StationClass.BASE
    is_weak = all(
        transmitter.erp_w <= MOST_MOBILE_W or transmitter.frequency_hz <= RESPONSE_BAND_HZ[1]
        for transmitter in transmitters
    )
    return (
        StationClass.MOBILE
        if is_weak and not any(height and height > HIGHEST_MOBILE_M for height in heights)
        else None
    )
