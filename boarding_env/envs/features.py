"""The names of the features in each observation. `docs/reference/observations.md` explains them."""

Features = tuple[tuple[str, ...], tuple[str, ...]]  # those of each group, and the shared ones


def _names(group: str, shared: str) -> Features:
    return ("open", "exists", *group.split()), tuple(shared.split())


_SHARES = "left lead left_per_row over_half_rows over_rows nearly_full position later_open"
_GROUP = f"seat_cost aisle_cost in_half_row in_row {_SHARES} aisle_balance"
_PLACE = """progress half_row_left half_row_width row_left row_width width_to_come last_rows groups
    smallness first_ahead twin_aisle"""
_TRAFFIC = "doors load compliance party_size bags gate stowing walking"
_ORDER = "position first last blocked_by tied_with blocks"
_NEIGHBOURS = "deepest shallowest unknown_inside unknown_outside known_inside known_outside"
_CHECK_IN = _names(
    f"{_ORDER} load bag_load bags_in_row bags_just_ahead bags_just_behind bags_ahead bags_behind",
    f"row party_size bags carriers most_bags {_NEIGHBOURS} progress",
)

# By environment and observation.
FEATURES: dict[tuple[str, str], Features] = {
    ("Boarding-v0", "full"): _names(_GROUP, _PLACE),
    ("Boarding-v0", "rules"): _names(
        f"""seat_cost seat_net seat_outlook row_cost row_net order_cost balance_cost dilution
        in_half_row in_row {_SHARES} later_need skipped crowding size pinned pinned_at need room
        odd""",
        f"""{_PLACE} missing_to_come narrow_to_come pinned_to_come aisle_to_come open_groups spare
        groups_per_width free_sizes seat_weight same_side_weight other_side_weight rows_weight
        between_weight between_same_side_weight between_other_side_weight""",
    ),
    ("Boarding-v0", "time"): _names(
        """in_half_row in_row left lead position aisle_balance starts ends off_layer in_the_way
        in_last_row""",
        f"""layer_starts layer_ends window aisle_seat half_row_left side progress rear_door
        from_door first_rows last_rows rows rows_ahead row_width twin_aisle {_TRAFFIC} uncalled
        groups free_sizes""",
    ),
    ("Boarding-v0", "raw"): _names(
        "lower upper",
        f"""row aisle side depth seat within_same_side within_other_side within_rows
        between_same_side between_other_side between_rows {_TRAFFIC}""",
    ),
    ("CheckIn-v0", "full"): _CHECK_IN,
    ("CheckIn-v0", "party"): _CHECK_IN,
    ("CheckIn-v0", "traffic"): _names(
        f"""{_ORDER} load mean_effort bags_in_row bags_just_before bags_just_beyond bags_before
        bags_beyond""",
        f"""distance party_size effort carriers most_effort {_NEIGHBOURS} progress relative_effort
        near_door near_end rear_door side priority basic usual_effort usual_size groups doors aisles
        rows row_width first_class load_factor gate_pace congestion compliance priority_share
        basic_share late_share""",
    ),
    ("CheckIn-v0", "raw"): _names("", f"{_TRAFFIC} priority basic late"),
}
