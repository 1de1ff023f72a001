"""The two references of an antenna's gain."""

from decimal import Decimal

DBI_OVER_DBD = Decimal("2.15")
MOST_GAIN_DB = 20.0
"""The most that the ERP is taken to exceed the output power, where the antenna's gain is not given."""
MOST_DECLARED_GAIN_DB = 25.0
"""About the gain of a 3 m dish. A greater one is not taken to lower the output further."""


def output_for_erp_w(erp_w: float, gain_dbi: float, loss_db: float | None) -> float:
    """Return the transmitter's output that gives this ERP, with no more gain than can be believed."""
    gain_db = min(gain_dbi - float(DBI_OVER_DBD), MOST_DECLARED_GAIN_DB)
    return erp_w / 10 ** ((gain_db - (loss_db or 0.0)) / 10)
