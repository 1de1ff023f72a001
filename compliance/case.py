"""The name and address that `compliance.examination.Examination` had in version 0.1.0."""

from compliance.examination import Examination

Case = Examination
