"""The words that the power and separation rules share for a mobile on a mast."""

from compliance.judging.rule import Gist

REMEDY = "List it as a base or fixed station, or take away its position and its heights."
SUMMARY = "They are listed as mobiles, but have a position and a mast.", REMEDY


def gist(outcome_as_base: str, is_shared: bool) -> Gist:
    return "a mobile on a mast", "" if is_shared else f"{outcome_as_base} as a base station"
