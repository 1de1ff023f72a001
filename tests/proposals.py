"""Bodies of applications."""

from tests.data import CONNECTICUT, HARTFORD, MASSACHUSETTS, WORCESTER


def row(name, at, mhz=940.425, watts=50, haat_m=30, **more):
    site = {"station": name, "class": "base", "latitude": at[0], "longitude": at[1], "haat_m": haat_m}
    return {**site, "frequency_mhz": mhz, "erp_w": watts, "emission": "45K0F1D", **more}


IN_HARTFORD = {
    "market": "MTA001",
    "counties": CONNECTICUT,
    "channels": [28],
    "stations": [row("Hartford", HARTFORD)],
}
IN_WORCESTER = {
    "market": "MTA008",
    "counties": MASSACHUSETTS,
    "channels": [28],
    "stations": [row("Worcester", WORCESTER)],
}


def network(count, at=HARTFORD, **more):
    """Sites on a grid of about 400 m, with so little power that any border allows it."""
    return [
        row(f"Site {n}", (at[0] - n // 20 / 250, at[1] + n % 20 / 250), watts=0.001, **more)
        for n in range(count)
    ]
