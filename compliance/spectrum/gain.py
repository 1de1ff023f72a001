"""The two references of an antenna's gain."""

from decimal import Decimal

DBI_OVER_DBD = Decimal("2.15")
