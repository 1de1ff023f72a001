"""The columns of a station list, and the headers that each goes by."""

from typing import Any

from compliance.files.tables.columns import Column
from compliance.files.values.units import DBD, DECIBELS, DEGREES, HERTZ, KILOMETRES, METRES, WATTS

_NEUTRAL_WORDS = "site station tx transmit transmitter proposed new final actual calculated calc value"
_ABOUT_A_POSITION = (
    f"{_NEUTRAL_WORDS} antenna ant tower point gps loc location position coordinate coordinates coord coords"
)
_DATUMS = "nad27 nad83 wgs84"
_NOTATIONS = f"d dd dec decimal dms dotted {_DATUMS}"
_ANY_HEIGHT = r"(?<!antenna )(?<!tower )(?<!structure )(?<!ground )(?<!mast )\bheights?\b"


def _combinations(starts: str, ends: str) -> str:
    """Return every start joined to every end, separated by spaces. A dash stands for an empty string."""
    return " ".join((start + end).replace("-", "") for start in starts.split() for end in ends.split())


def _coordinate(name: str, aliases: str, vague: str, hemispheres: str, usual: str) -> Column:
    return Column(
        name,
        aliases,
        vague,
        DEGREES,
        grouped=False,
        title=name.capitalize(),
        choices=("decimal", "dd.mmss", usual, "NAD27"),
        neutral=_ABOUT_A_POSITION,
        marks=f"{_NOTATIONS} {hemispheres}",
    )


def _part(axis: Column, part: str, endings: str, bare: str = "") -> Column:
    return Column(
        f"{axis.name}_{part}",
        f"{_combinations(axis.aliases, endings)} {_combinations(endings, axis.aliases)} {bare}",
        units={} if part == "direction" else DEGREES,
        grouped=False,
        title=f"{axis.title}: {part}",
        neutral=f"{_ABOUT_A_POSITION} dms",
        marks=f"{_DATUMS} {'' if part == 'direction' else 'n north w west e east'}",
    )


def _height(name: str, title: str, aliases: str, topic: str, vague: str = "", **more: Any) -> Column:
    options = {"neutral": _NEUTRAL_WORDS, "rounding": "0.65", "cautious": "higher", **more}
    return Column(
        name, aliases, vague, METRES, "metres", title=title, choices=("m", "ft"), topic=topic, **options
    )


def _power(
    name: str, title: str, aliases: str, topic: str, vague: str = "", assumed: str | None = None
) -> Column:
    units, neutral = ("W", "kW", "mW", "dBm", "dBW", "dBk"), f"{_NEUTRAL_WORDS} max maximum total peak"
    return Column(
        name,
        aliases,
        vague,
        WATTS,
        assumed,
        title=title,
        choices=units,
        neutral=neutral,
        topic=topic,
        cautious="higher",
    )


LICENSEE = Column(
    "licensee",
    "licensee licenseename applicant holder",
    "company organisation organization operator",
    title="Licensee",
)
MARKET = Column("market", "market marketcode marketname marketid", "mta servicearea area", title="Market")
CHANNELS = Column(
    "channels",
    "channels channel channelsheld licensedchannels channelno channelnumber",
    "ch chan block",
    title="Channels",
)
CALL_SIGNS = "callsign call callletters"
STATION = Column(
    "station",
    "station stationname",
    "sitename site name locationname placemark stationid siteid sitecode siteref siteno sitenumber "
    f"unitname towername facilityname {CALL_SIGNS}",
    title="Station name",
)
CLASS = Column(
    "class",
    "class stationclass classstation stationtype classstationcode stationclasscode fccclass",
    "type kind sitetype",
    title="Class",
)
COUNTIES = Column("counties", "counties countiesfips fipscodes countylist", title="Counties of the area")
_MODEL = "model modelno modelnumber modelname makemodel makeandmodel"
EQUIPMENT = Column(
    "equipment",
    "equipment equipmentname",
    # Of several such columns, the one whose header comes first here is read.
    f"{_combinations('radio transmitter tx xmtr equipment', f'{_MODEL} type')} transmitter radio {_MODEL}",
    title="Radio model",
)
FCC_ID = Column(
    "fcc_id",
    _combinations("fccid fccidentifier fcccertification fcctypeacceptance", "- no number"),
    title="Radio's FCC ID",
    neutral="radio transmitter tx equipment",
)
# A spreadsheet's own "ID" column numbers its rows, so only a program's rows may say just "id".
ID = Column("clearband_id", "clearbandid", title="Clearband's id")
ID_OF_A_ROW = Column("id", "id clearbandid")

LATITUDE = _coordinate("latitude", "latitude lat", "y latitud latitudine", "n north s south", "north")
LONGITUDE = _coordinate(
    "longitude", "longitude lon long lng", "x longitud longitudine", "w west e east", "west"
)
MINUTES = {axis: _part(axis, "minutes", "minutes minute min mins m mm") for axis in (LATITUDE, LONGITUDE)}
SECONDS = {axis: _part(axis, "seconds", "seconds second sec secs ss") for axis in (LATITUDE, LONGITUDE)}
DIRECTION = {
    axis: _part(axis, "direction", f"direction dir hemisphere hem hemi ref {letters}", letters)
    for axis, letters in ((LATITUDE, "ns"), (LONGITUDE, "ew"))
}
POSITION = Column(
    "coordinates",
    f"coordinates coords {_combinations(LATITUDE.aliases, LONGITUDE.aliases)} "
    f"{_combinations(LONGITUDE.aliases, LATITUDE.aliases)}",
    "location position gps geometry geom wkt coordinate",
    title="Latitude and longitude together",
    neutral=f"{_NEUTRAL_WORDS} and gps coordinates",
    marks=f"{_NOTATIONS} deg degrees",
)
_UTM: dict[str, Any] = {
    "units": {name: METRES[name] for name in ("m", "meters", "metres")},
    "assumed_unit": "metres",
    "neutral": f"{_NEUTRAL_WORDS} utm",
    "marks": _DATUMS,
    "rounding": "1",
}
EASTING = Column("utm_easting", "easting utmx utme utmeast", title="UTM easting", **_UTM)
NORTHING = Column("utm_northing", "northing utmy utmn utmnorth", title="UTM northing", **_UTM)
ZONE = Column("utm_zone", "utmzone gridzone", "zone", title="UTM zone", marks=_DATUMS)
DATUM = Column(
    "datum",
    "datum nad crs coordinatesystem epsg",
    title="Datum",
    neutral="horizontal horiz geodetic map coordinate coordinates coord code",
)

_ANTENNA = "antenna ant rc radcenter radcentre radiationcenter radiationcentre centerline centreline"
HAAT = _height(
    "haat_m",
    "HAAT",
    "haat aat",
    rf"haat|terrain|{_ANY_HEIGHT}",
    neutral=f"{_NEUTRAL_WORDS} antenna ant height hgt ht rc",
)
ANTENNA_HEIGHT = _height(
    "antenna_height_m",
    "Antenna height above ground",
    f"{_combinations(_ANTENNA, 'height ht hgt heightagl htagl agl')} agl heightagl radcenter "
    f"radiationcenter centerline",
    rf"antenna|agl|{_ANY_HEIGHT}",
    "height ht",
    marks="agl",
)
ANTENNA_AMSL = _height(
    "antenna_amsl_m",
    "Antenna height above sea level",
    _combinations(_ANTENNA, "amsl heightamsl htamsl elevationamsl altitudeamsl"),
    rf"antenna|amsl|{_ANY_HEIGHT}",
)
TERRAIN, _ALTITUDE = "ground terrain dtm dem srtm", "altitude alt elevation elev"
GROUND_ELEVATION = _height(
    "ground_elevation_m",
    "Ground elevation",
    _combinations(
        "groundelevation groundelev siteelevation siteelev groundlevel groundheight gndelev", "- amsl"
    )
    + " groundamsl",
    rf"ground|elevation|{_ANY_HEIGHT}",
    # An altitude by itself may be the antenna's, but not one that is said to be of the terrain.
    f"{_combinations('elevation elev', '- amsl')} {_combinations(TERRAIN, _ALTITUDE)} "
    f"{_combinations(_ALTITUDE, TERRAIN)}",
)
HEIGHT_TYPE = Column(
    "height_type",
    "heighttype heightreference heightref heightbasis heightdatum aglamsl amslagl",
    title="What the height is above",
    neutral="antenna ant or",
)
BORDER = Column(
    "border_km",
    "border borderdistance distanceborder borderdist distborder",
    units=KILOMETRES,
    assumed_unit="kilometres",
    title="Distance to the border",
    choices=("km", "mi"),
    neutral="service area market",
    topic="border|distance",
    cautious="lower",
)

_STRUCTURE = "structure struct tower twr mast pole overall overallstructure overalltower antennastructure"
STRUCTURE_HEIGHT = Column(
    "structure_height_m",
    f"{_combinations(_STRUCTURE, 'height ht hgt heightagl htagl hgtagl agl')} "
    f"{_combinations('height overallheight', 'structure tower mast structureagl toweragl')} heightoverall",
    units=METRES,
    assumed_unit="metres",
    title="Height of the structure",
    choices=("m", "ft"),
    neutral="site proposed total max maximum support supporting top with including appurtenances",
    repeats=True,
)
REGISTRATION = Column(
    "registration_number",
    "registrationnumber registrationno registration "
    + _combinations(
        "asr asrn fccasr structureregistration towerregistration antennastructureregistration", "- number no"
    ),
    title="Structure's registration number",
    repeats=True,
)
NEAREST_PERSON = Column(
    "nearest_person_m",
    _combinations("- distance dist", "nearestperson person people public")
    + " persondistance nearestpersondistance",
    units=METRES,
    assumed_unit="metres",
    title="Distance to the nearest person",
    choices=("m", "ft"),
    repeats=True,
)

FREQUENCY = Column(
    "frequency_mhz",
    "frequency freq frq carrier "
    + _combinations("carrier centre center assigned channel chan operating", "frequency freq"),
    "-",
    units=HERTZ,
    assumed_unit="by size",
    grouped=False,
    title="Frequency",
    choices=("MHz", "kHz", "Hz", "GHz"),
    neutral=f"{_NEUTRAL_WORDS} assigned",
    topic="freq",
)
EMISSION = Column(
    "emission",
    "emission emissions emissiondesignator designator emissioncode emissiontype emis emisdesignator",
    title="Emission",
    neutral=_NEUTRAL_WORDS,
)
ERP = _power(
    "erp_w",
    "ERP",
    "erp erppower powererp effectiveradiatedpower effectiveradiatedpowererp",
    "erp|power",
    "power pwr",
    "watts",
)
EIRP = _power("eirp_w", "EIRP", "eirp eirppower powereirp", "eirp|power")
TX_POWER = _power(
    "tx_power_w",
    "Transmitter power",
    f"{_combinations('tx transmit transmitter output rf pa radio conducted', 'power pwr')} tpo txoutput "
    f"transmitteroutput "
    "poweroutput powerout poweroutputtpo",
    "power|tpo",
)
GAIN = Column(
    "gain_dbd",
    "gain",
    units=DBD,
    grouped=False,
    title="Antenna gain",
    choices=("dBd", "dBi"),
    neutral=f"{_NEUTRAL_WORDS} antenna ant max maximum peak db",
    topic="gain",
    rounding="0.2",
    cautious="higher",
)
LOSS = Column(
    "loss_db",
    "loss losses",
    units=DECIBELS,
    assumed_unit="dB",
    grouped=False,
    title="Loss",
    choices=("dB",),
    neutral=f"{_NEUTRAL_WORDS} line feed feeder feedline cable coax transmission combiner connector "
    "connectors jumper duplexer filter isolator insertion misc other additional",
    marks="total system",
    repeats=True,
)

COMPUTED = ("computed_haat_m", "computed_border_km")
"""Columns that an export writes, and that an import never takes for declared figures."""

STANDARD = (LICENSEE, MARKET, CHANNELS, STATION, CLASS, LATITUDE, LONGITUDE, HAAT, FREQUENCY, ERP, EMISSION)
OF_DUTIES = (STRUCTURE_HEIGHT, REGISTRATION, NEAREST_PERSON)
OPTIONAL = (BORDER, ANTENNA_HEIGHT, GROUND_ELEVATION, COUNTIES, EQUIPMENT, *OF_DUTIES)
PARTS = tuple(part[axis] for axis in (LATITUDE, LONGITUDE) for part in (MINUTES, SECONDS, DIRECTION))
OF_A_POSITION = (LATITUDE, LONGITUDE, *PARTS, POSITION, EASTING, NORTHING, ZONE, DATUM)
ALL = (
    *STANDARD,
    *OPTIONAL,
    FCC_ID,
    EIRP,
    TX_POWER,
    GAIN,
    LOSS,
    ANTENNA_AMSL,
    HEIGHT_TYPE,
    *OF_A_POSITION[2:],
)
