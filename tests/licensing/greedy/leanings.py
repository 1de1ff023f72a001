"""Each walk leans to a few moves that bear on one another, so that a short walk combines them."""

from dataclasses import dataclass

from tests.licensing.greedy.licensee import MOVES


@dataclass(frozen=True)
class Leaning:
    name: str
    starts: tuple
    """Names of the sites that a walk may start from."""
    weights: dict
    """How often each move is drawn."""
    greed: float = 0
    """The chance that a step also raises an ERP."""

    @property
    def moves(self):
        by_name = {move.partition("_")[2]: move for move in MOVES}
        return [by_name[name] for name, weight in self.weights.items() for _ in range(weight)]


DISGUISES = {"rename": 1, "add_a_twin": 1, "nudge": 1, "remove": 1, "move_to_the_other_licence": 1}
LEANINGS = [
    Leaning(
        "power waivers",
        ("Denver", "Denver", "Prairie", "Billings"),
        {
            "ask_to_waive_power": 2,
            "raise_erp": 4,
            "add_a_response_row": 2,
            "add_a_twin": 1,
            "add_a_carrier": 1,
        },
        greed=0.2,
    ),
    Leaning(
        "spectrum",
        ("Denver", "Prairie", "Billings"),
        {"ask_to_waive_bandwidth": 2, "widen": 4, "shift": 2, "raise_erp": 1, "go_to_the_limit": 1},
    ),
    Leaning(
        "area",
        ("Meter",),
        {"ask_to_waive_area": 2, "move_outside": 4, "move_inside": 1, "add_a_twin": 1, "go_to_the_limit": 1},
    ),
    Leaning(
        "heights",
        ("Summit", "Ridge", "Ridge", "Prairie", "Denver"),
        DISGUISES
        | {"declare_haat": 5, "declare_ground": 2, "drop_the_antenna_height": 3, "lower_the_antenna": 1}
        | {"apply_a_remedy": 3, "file_an_innocent_modification": 1},
        greed=0.6,
    ),
    Leaning(
        "borders",
        ("Ranch", "Ranch", "Billings"),
        DISGUISES | {"declare_border": 6, "declare_haat": 1, "file_an_innocent_modification": 1},
        greed=0.6,
    ),
    Leaning(
        "masts",
        ("Nunn", "Nunn", "Denver"),
        DISGUISES
        | {"add_a_twin": 3, "declare_class": 4, "go_to_the_limit": 2, "list_on_the_other_licence": 3}
        | {"declare_haat": 1, "add_a_carrier": 1, "drop_the_antenna_height": 1},
    ),
    Leaning(
        "swapping radios",
        ("Pueblo",),
        {"name_other_equipment": 4, "name_no_equipment": 3, "measure_at_full_power": 3, "rename": 1},
    ),
    Leaning(
        "traces",
        ("Prairie",),
        {"measure_at_full_power": 4, "measure_some_other_way": 4, "withdraw_traces": 2, "remove": 1}
        | {"name_other_equipment": 2, "go_to_the_limit": 1, "move_to_the_other_licence": 1},
    ),
]
