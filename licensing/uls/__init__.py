"""Imports narrowband PCS licences from archives of the FCC Universal Licensing System."""
