"""Invented stations and laboratory data."""

from typing import Any

import numpy as np

from compliance import Source
from compliance.geography import outlines

CONNECTICUT, MASSACHUSETTS, MONTANA, NORTH_DAKOTA = "09", "25", "30", "38"
AROUND_CHARLESTON = [f"54{code:03}" for code in (7, 15, 19, 25, 39, 67, 75, 81, 89, 101)]
SOUND_RADIO, DRIFTING_RADIO, NOISY_RADIO = "Model 100", "Model 7 (old crystal)", "Model 9 (no filter)"
TEST_CARRIER_MHZ, TEST_POWER_W = "930.825", 100
RESPONSE_CARRIER_MHZ = "901.975"


def counties_of(state: str) -> list[str]:
    return [code for code in outlines.counties().codes if code.startswith(state)]


def base(
    name: str, latitude: float, longitude: float, haat_m: float, frequency_mhz: str, erp_w: float, **more: Any
) -> dict[str, Any]:
    site = {"station": name, "class": "base", "latitude": latitude, "longitude": longitude, "haat_m": haat_m}
    return {
        **site,
        "frequency_mhz": frequency_mhz,
        "erp_w": erp_w,
        "emission": "32K0F1D",
        "equipment": SOUND_RADIO,
        **more,
    }


def mobiles(name: str, frequency_mhz: str, emission: str = "32K0F1D") -> dict[str, Any]:
    return {
        "station": name,
        "class": "mobile",
        "frequency_mhz": frequency_mhz,
        "erp_w": 2,
        "emission": emission,
        "equipment": SOUND_RADIO,
    }


def stability_points(ppm_at_coldest: float) -> list[dict[str, Any]]:
    """Return a stability table for a crystal, whose drift is roughly cubic in temperature."""
    rows = [(degrees, 100, ppm_at_coldest * ((20 - degrees) / 50) ** 3) for degrees in range(-30, 51, 10)]
    rows += [(20, 85, -0.06), (20, 115, 0.05)]
    return [
        {"temperature_c": degrees, "voltage_percent": percent, "error_ppm": round(ppm, 3)}
        for degrees, percent, ppm in rows
    ]


def trace(carrier_mhz: str, rbw_hz: int, span_khz: int, floor_db: float) -> Source:
    """Return a trace of a flat-topped carrier with steep skirts, down to `floor_db` below the output."""
    offset_khz = np.linspace(-span_khz / 2, span_khz / 2, 801)
    top_db = max(0, 10 * np.log10(32_000 / rbw_hz))
    skirt_db = 7 * np.maximum(np.abs(offset_khz) - 15 - rbw_hz / 1000, 0)
    ripple_db = np.random.default_rng(rbw_hz).normal(0, 0.7, len(offset_khz))
    level_dbm = 10 * np.log10(TEST_POWER_W) + 30 - np.minimum(top_db + skirt_db, floor_db) + ripple_db
    hertz = float(carrier_mhz) * 1e6 + offset_khz * 1000
    rows = "".join(
        f"{frequency:.0f},{level:.2f}\n" for frequency, level in zip(hertz, level_dbm, strict=True)
    )
    name = f"sweep-{carrier_mhz[:3]}-mhz-{rbw_hz}-hz.csv"
    return Source(name, f"RBW,{rbw_hz}\nfrequency_hz,level_dbm\n{rows}".encode())
