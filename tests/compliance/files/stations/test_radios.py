"""The columns that name a radio: its model and its FCC ID."""

from dataclasses import replace

import pytest

from compliance import InputError, Source, StationList
from compliance.files.stations.export import export_station_list
from compliance.files.stations.reader import read_stations
from compliance.files.stations.updates import keeping_unsaid
from compliance.filings.station_changes import station_changes
from tests.compliance.building import filing, station, transmitter

RADIO = replace(transmitter(equipment="Mk1"), fcc_id="ABC-900")


def read(headers, cells):
    text = (
        f"Station,Class,Latitude,Longitude,HAAT (m),Frequency (MHz),ERP (W),Emission,{headers}\n"
        f"One,base,39.7,-104.9,100,930.825,100,45K0F1D,{cells}\n"
    )
    return read_stations(Source("list.csv", text.encode())).stations.transmitters[0]


@pytest.mark.parametrize(
    "headers, cells, model",
    [
        *(
            (name, "Mk1", "Mk1")
            for name in ("Radio Model", "Radio", "Model", "Radio Type", "Transmitter Model")
        ),
        ("Radio Make/Model", "Mk1", "Mk1"),
        ("Antenna Model", "DB589", ""),
        ("Antenna Make,Model", "Acme,DB589", ""),
        ("Antenna,Manufacturer,Model", "Omni,Acme,DB589", ""),
        ("Antenna Model,Model", "DB589,Mk1", "Mk1"),
        ("Antenna Height (m),Model", "30,Mk1", "Mk1"),
        ("Model,Radio,Radio Model", "DB589,A,Mk1", "Mk1"),
        ("Equipment,Radio Model", "Ours,Mk1", "Ours"),
    ],
)
def test_the_radios_model_is_never_the_antennas(headers, cells, model):
    assert read(headers, cells).equipment == model


@pytest.mark.parametrize(
    "header", ["FCC ID", "fcc_id", "FCCID", "Radio FCC ID", "FCC ID No.", "FCC Identifier"]
)
def test_an_fcc_id_is_read(header):
    assert (read(header, "abc-900").fcc_id, read(header, "TBD").fcc_id) == ("ABC-900", "")


def test_a_towers_number_is_no_fcc_id():
    with pytest.raises(InputError, match=r"FCC ID.*1234567.*is not an FCC ID"):
        read("FCC ID", "1234567")


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_reads_back(file_format):
    written = export_station_list([filing(station(RADIO, transmitter(930.83)))], file_format)
    read_back = read_stations(Source(f"list.{file_format}", written)).stations
    assert read_back.transmitters == [RADIO, transmitter(930.83)]


@pytest.mark.parametrize(
    "now, unsaid, fcc_id",
    [
        (transmitter(), {"equipment", "fcc_id"}, "ABC-900"),
        (transmitter(equipment="MK1"), {"fcc_id"}, "ABC-900"),
        (transmitter(equipment="Mk2"), {"fcc_id"}, ""),
        (transmitter(), {"equipment", "tx_power_w", "gain_dbd", "loss_db"}, ""),
    ],
)
def test_an_update_keeps_the_id_only_of_the_same_radio(now, unsaid, fcc_id):
    updated = keeping_unsaid(StationList([station(now)]), StationList([station(RADIO)]), unsaid)
    assert updated.transmitters[0].fcc_id == fcc_id


def test_another_id_is_a_change():
    before, after = (StationList([station(one)]) for one in (RADIO, replace(RADIO, fcc_id="XYZ1")))
    [change] = station_changes(before, after).changed[0].figures
    assert (change.field, change.before, change.after) == ("fcc_id", "ABC-900", "XYZ1")
