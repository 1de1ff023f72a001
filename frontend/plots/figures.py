"""The plots of each check."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from compliance import Check
from compliance.checking.items import stated_figures
from compliance.figures import exact, mhz, number
from compliance.filings import evidence
from compliance.rules.mask import law as mask_limits
from compliance.rules.power import law as power_limits
from compliance.rules.stability import law as stability
from frontend.core.units import current_units
from frontend.plots.drawing import DATA, INK, LIMIT, SECOND, SHADE, Plot
from frontend.templatetags.lengths import distance, height
from licensing.checking.evaluate import equipment_in
from licensing.checking.values import Inputs
from licensing.models import CheckRun, Finding

_PAIRS = ("Figure", "Value")


def plots_for(finding: Finding) -> list[Plot]:
    return list(_plots(finding)) if finding.applies else []


def _plots(finding: Finding) -> Iterator[Plot]:
    details = finding.details
    if finding.check_name == Check.POWER and finding.measured:
        if details.get("border_km") is not None and details.get("haat_m") is not None:
            erp, limit = stated_figures(finding.as_dict())
            yield _power(finding.measured, erp, limit, details["border_km"], details["haat_m"])
        if "radials" in details:
            yield _radials(details)
    elif finding.check_name == Check.BANDWIDTH and "authorised_band_hz" in details and finding.measured:
        yield _emission(
            details["frequency_hz"], finding.measured, details["authorised_band_hz"], details["segments_hz"]
        )
    elif finding.check_name in (Check.STABILITY, Check.MASK) and (equipment := _evidence(finding)):
        if finding.check_name == Check.STABILITY and equipment.stability:
            yield _drift(equipment.stability)
        if finding.check_name == Check.MASK and "authorised_hz" in details:
            yield from _masks(equipment.traces, [finding.as_dict(), *details.get("also", ())])


def _evidence(finding: Finding) -> evidence.Equipment | None:
    """Return the finding's equipment as the latest run saw it."""
    run = CheckRun.objects.filter(record=finding.record_id).order_by("id").last()
    name = finding.details.get("equipment")
    used = Inputs.from_json(run.inputs).equipment if run else {}
    return equipment_in({name: used[name]})[name] if name in used else None


def _power(erp_w: float, erp: str, limit: str, border_km: float, haat_m: float) -> Plot:
    units = current_units()
    border = f"{distance(border_km)} {units.distance_unit}"

    def draw(axes: Any) -> None:
        heights = np.linspace(1, max(2 * haat_m, 400), 400)
        limits = power_limits.base_station_limit_w(np.full(len(heights), border_km), heights)
        heights *= units.height(1)
        axes.fill_between(heights, limits, color=SHADE, label="Allowed")
        axes.plot(heights, limits, color=LIMIT, label=f"Limit at {border} from the border")
        axes.plot([units.height(haat_m)], [erp_w], "D", color=INK, label="This station")
        axes.set(
            xlabel=f"HAAT ({units.height_unit})",
            ylabel="ERP (W)",
            ylim=(0, 1.1 * max(erp_w, min(limits.max(), 6 * erp_w))),
        )

    rows = [("ERP", erp), ("Limit", limit or "none")]
    rows += [("HAAT", f"{height(haat_m)} {units.height_unit}"), ("Distance to the border", border)]
    return Plot("power", "The station on the curve of power against HAAT", _PAIRS, list(rows), draw)


def _radials(details: dict[str, Any]) -> Plot:
    radials, units = details["radials"], current_units()

    def draw(axes: Any) -> None:
        ground = [units.height(radial["average_terrain_m"]) for radial in radials]
        azimuths = [f"{radial['azimuth']:.0f}°" for radial in radials]
        axes.bar(azimuths, ground, color=DATA, label="Average terrain, 3 to 16 km")
        axes.axhline(units.height(details["antenna_amsl_m"]), color=INK, label="Antenna")
        axes.axhline(np.mean(ground), color=LIMIT, linestyle="--", label="Mean of the radials")
        axes.set(xlabel="Radial", ylabel=f"Above sea level ({units.height_unit})")

    rows = [
        (f"{radial['azimuth']:.0f}°", height(radial["average_terrain_m"]), height(radial["haat_m"]))
        for radial in radials
    ]
    columns = ("Radial", f"Average terrain ({units.height_unit})", f"Antenna above it ({units.height_unit})")
    return Plot("radials", "Terrain along the eight radials", columns, list(rows), draw)


def _emission(frequency_hz: int, width_hz: float, band_hz: list[int], segments_hz: list[int]) -> Plot:
    low_hz, high_hz = band_hz
    edges = frequency_hz - width_hz / 2, frequency_hz + width_hz / 2

    def draw(axes: Any) -> None:
        axes.axvspan(segments_hz[0] / 1e6, segments_hz[1] / 1e6, color="#eef1f4", label="Channel")
        axes.axvspan(low_hz / 1e6, high_hz / 1e6, facecolor=SHADE, edgecolor=LIMIT, label="Authorised band")
        axes.fill_between(
            np.array(edges) / 1e6,
            0.6,
            facecolor="none",
            edgecolor=DATA,
            hatch="///",
            linewidth=1.5,
            label="Emission",
        )
        axes.set(xlabel="Frequency (MHz)", ylim=(0, 1), yticks=[])

    spans = {"Emission": edges, "Authorised band": (low_hz, high_hz), "Channel": segments_hz}
    rows = [(name, mhz(low), mhz(high)) for name, (low, high) in spans.items()]
    return Plot("emission", "The emission in its channel", ("Span", "From", "To"), list(rows), draw)


def _drift(report: evidence.StabilityReport) -> Plot:
    points = sorted(
        (float(point.temperature_c), float(point.voltage_percent), float(stability.drift_ppm(report, point)))
        for point in report.points
    )

    def draw(axes: Any) -> None:
        low, high = map(float, stability.required_range_c(report))
        axes.fill_between([low, high], -1, 1, facecolor=SHADE, edgecolor=LIMIT, label="±1 ppm")
        for label, style, colour, is_normal in (
            ("Normal voltage", "o-", DATA, True),
            ("Other voltages", "s", SECOND, False),
        ):
            if series := [
                (degrees, ppm) for degrees, percent, ppm in points if (round(percent) == 100) == is_normal
            ]:
                axes.plot(*zip(*series, strict=True), style, color=colour, markersize=4, label=label)
        axes.set(xlabel="Temperature (°C)", ylabel="Drift (ppm)")

    rows = [
        (exact(degrees), exact(percent) if percent else "End point", number(ppm, 3))
        for degrees, percent, ppm in points[:100]
    ]
    return Plot("drift", "Drift against temperature", ("°C", "Voltage (%)", "Drift (ppm)"), list(rows), draw)


def _masks(traces: tuple[evidence.MaskTrace, ...], parts: list[dict[str, Any]]) -> Iterator[Plot]:
    """Yield a plot of the mask and, if a failure lies far out, a second plot that reaches it."""
    lead = parts[0]["details"]
    same = ("equipment", "authorised_hz", "carrier_offset_hz")
    zones = [
        part
        for part in parts
        if "margin_db" in part["details"] and all(part["details"].get(name) == lead[name] for name in same)
    ]

    near_khz = lead["authorised_hz"] / 2000 + 2 * mask_limits.near_zone_khz(lead["authorised_hz"])
    failed = [zone for zone in zones if zone["outcome"] == "fail"]
    failures_khz = [abs(zone["details"]["offset_hz"]) / 1000 for zone in failed]
    yield _mask(traces, lead, zones, near_khz)
    if max(failures_khz, default=0) > near_khz:
        far = _mask(traces, lead, failed, 1.1 * max(failures_khz))
        yield replace(far, name="far-mask", title="The traces out to the farthest failure")


def _mask(
    traces: tuple[evidence.MaskTrace, ...],
    lead: dict[str, Any],
    zones: list[dict[str, Any]],
    reach_khz: float,
) -> Plot:
    width_hz, shift_hz = lead["authorised_hz"], lead["carrier_offset_hz"]

    def draw(axes: Any) -> None:
        near_edge_khz, narrow_reach_khz = width_hz / 2000 + mask_limits.near_zone_khz(width_hz), 0.0
        for index, trace in enumerate(sorted(traces, key=lambda trace: trace.rbw_hz)):
            offset_khz = (trace.frequency_hz - trace.carrier_hz + shift_hz) / 1000
            relative_db = trace.level_dbm - 10 * np.log10(trace.power_w) - 30
            if trace.rbw_hz > min(other.rbw_hz for other in traces):
                # where a narrower trace judges the near zone, a wider one only blurs the picture
                relative_db[np.abs(offset_khz) <= min(near_edge_khz, narrow_reach_khz)] = np.nan
            elif trace.rbw_hz >= mask_limits.NEAR_ZONE_RBW_HZ:
                narrow_reach_khz = min(-offset_khz[0], offset_khz[-1])
            label = f"RBW {exact(trace.rbw_hz)} Hz" if index < 2 else None
            axes.plot(offset_khz, relative_db, linewidth=0.9, color=(DATA, SECOND)[index % 2], label=label)
        edge_khz = np.geomspace(0.001, reach_khz, 2000)
        mask_db = (
            -mask_limits.required_attenuation_db(edge_khz, width_hz, traces[0].power_w) - lead["extra_db"]
        )
        for sign in (-1, 1):
            side_khz = sign * (np.append(0, edge_khz) + width_hz / 2000)
            axes.plot(side_khz, np.append(0, mask_db), color=LIMIT, label="Mask" if sign > 0 else None)
        worst_khz = [zone["details"]["offset_hz"] / 1000 for zone in zones]
        worst_db = [-zone["measured"] for zone in zones]
        axes.plot(worst_khz, worst_db, "D", color=INK, markersize=5, label="Worst margins")
        axes.set(
            xlabel="From the centre of the authorised band (kHz)",
            ylabel="Relative to output power (dB)",
            xlim=(-reach_khz, reach_khz),
        )

    rows = [
        (
            zone["details"]["zone"].capitalize(),
            mhz(zone["details"]["frequency_hz"]),
            *(number(db) for db in (zone["measured"], zone["limit"], zone["details"]["margin_db"])),
        )
        for zone in zones
    ]
    columns = ("Zone", "Worst at", "Down (dB)", "Required (dB)", "Margin (dB)")
    return Plot("mask", "The traces against the mask", columns, rows, draw)
