"""The columns of a station list, and the headers that each goes by."""

from compliance.files.columns import Column
from compliance.files.units import HERTZ, KILOMETRES, METRES, WATTS

_NOTATIONS = ["deg", "degrees", "dd", "dms", "decimal", "decimaldegrees", "nad83", "wgs84"]


def _notations(*hemispheres: str) -> dict:
    """A coordinate's header may name its notation or hemisphere; neither converts anything."""
    return dict.fromkeys([*_NOTATIONS, *hemispheres, *(f"deg{name}" for name in hemispheres)], abs)


LICENSEE = Column(
    "licensee", "licensee licenseename applicant holder", "company organisation organization operator"
)
MARKET = Column("market", "market marketcode marketname marketid", "mta servicearea area")
CHANNELS = Column(
    "channels", "channels channel channelsheld licensedchannels channelno channelnumber", "ch chan block"
)
STATION = Column("station", "station stationname", "site sitename name stationid siteid")
CLASS = Column("class", "class stationclass classstation stationtype", "type kind")
LATITUDE = Column(
    "latitude",
    "latitude lat sitelatitude sitelat",
    units=_notations("n", "north", "s", "south"),
    grouped=False,
)
LONGITUDE = Column(
    "longitude",
    "longitude lon long lng sitelongitude sitelon",
    units=_notations("w", "west", "e", "east"),
    grouped=False,
)
HAAT = Column("haat_m", "haat antennahaat heightaboveaverageterrain", units=METRES, assumed_unit="metres")
FREQUENCY = Column(
    "frequency_mhz",
    "frequency freq txfrequency txfreq transmitfrequency carrier carrierfrequency centrefrequency"
    " centerfrequency centrefreq centerfreq",
    "-",
    units=HERTZ,
    assumed_unit="by size",
    grouped=False,
)
ERP = Column(
    "erp_w",
    "erp erppower powererp maxerp txerp effectiveradiatedpower",
    "power",
    units=WATTS,
    assumed_unit="watts",
)
EIRP = Column("eirp_w", "eirp eirppower powereirp maxeirp txeirp", units=WATTS)
EMISSION = Column("emission", "emission emissions emissiondesignator designator emissioncode")
BORDER = Column(
    "border_km",
    "border borderdistance distanceborder borderdist distborder",
    units=KILOMETRES,
    assumed_unit="kilometres",
)
ANTENNA_HEIGHT = Column(
    "antenna_height_m",
    "antennaheight antheight antennaheightagl antennaagl heightagl agl rcagl heightaboveground"
    " antennaheightaboveground",
    units=METRES,
    assumed_unit="metres",
)
GROUND_ELEVATION = Column(
    "ground_elevation_m",
    "groundelevation groundelev siteelevation groundelevationamsl groundamsl groundlevel",
    units=METRES,
    assumed_unit="metres",
)
COUNTIES = Column("counties", "counties countiesfips fipscodes countylist")
EQUIPMENT = Column("equipment", "equipment equipmentname", "transmitter radio")
# A spreadsheet's own "ID" column numbers its rows, so only a program's rows may say just "id".
ID = Column("clearband_id", "clearbandid")
ID_OF_A_ROW = Column("id", "id clearbandid")

STANDARD = (LICENSEE, MARKET, CHANNELS, STATION, CLASS, LATITUDE, LONGITUDE, HAAT, FREQUENCY, ERP, EMISSION)
OPTIONAL = (BORDER, ANTENNA_HEIGHT, GROUND_ELEVATION, COUNTIES, EQUIPMENT)
ALL = (*STANDARD, *OPTIONAL, EIRP)
