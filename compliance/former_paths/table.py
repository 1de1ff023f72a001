"""Where each import path of a release is today, for all four packages.

`MODULES` gives the new path of a module that moved. `NAMES` gives the new path of a name that was renamed
or left its module, under that module's path of today. Nothing in the project itself uses a former path.
"""

MODULES = {
    "compliance.case": "compliance.examination",
    "compliance.rules.mask_limits": "compliance.rules.mask.law",
    "compliance.rules.power_limits": "compliance.rules.power.law",
    "compliance.rules.relocation": "compliance.rules.separation.relocation",
    "compliance.rules.rivals": "compliance.rules.separation.rivals",
}
NAMES = {
    "compliance.examination.Case": "compliance.examination.Examination",
}
