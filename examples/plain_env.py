"""`Boarding-v0` in plain numpy, for one problem. Read this first, and copy it to change a rule.

For the same actions it gives the masks, the rewards and the objective of the real environment,
which is compiled, plays many problems at once and has richer observations.
"""

from typing import Any

import gymnasium
import numpy as np

from boarding_env import InputError, Problem


class PlainBoardingEnv(gymnasium.Env):
    """Give each seat its boarding group, so that passengers get in each other's way least.

    A step takes the next free seat: row by row, and each half-row from its window. Its action is
    that seat's free group, where 0 boards earliest. First class has group 1, and takes no step. The
    observation is each seat's group so far, or 0. The rewards add up to minus the interferences.

    Args:
        problem: The cabin, the weights, and a fixed size for each group.

    Raises:
        InputError: If the problem has pins, or lets the sizes vary.
    """

    def __init__(self, problem: Problem) -> None:
        if problem.pins or not problem.fixed_sizes:
            raise InputError(
                "the plain environment has no pins or ranges of sizes. Use Boarding-v0."
            )
        self.problem = problem
        self.sizes = np.array(problem.lower)  # of the free groups
        seats = problem.aircraft.seats
        self.boards_first = np.array([seat.boards_first for seat in seats])
        self.action_space = gymnasium.spaces.Discrete(problem.free_groups)
        self.observation_space = gymnasium.spaces.Box(0, problem.groups, (len(seats),), np.int64)

        # Each table below has an entry [i, j] for a passenger i who boards before a passenger j.
        row = np.array([seat.row for seat in seats])
        aisle = np.array([seat.aisle for seat in seats])
        side = np.array([seat.side for seat in seats])
        depth = np.array([seat.depth for seat in seats])  # 0 at the aisle
        same_aisle = np.equal.outer(aisle, aisle)
        same_row = same_aisle & np.equal.outer(row, row) & ~np.eye(len(seats), dtype=bool)
        same_side = same_row & np.equal.outer(side, side)
        other_side = same_row & ~same_side
        ahead = same_aisle & np.less.outer(row, row)

        # i has to get up for j, if i sits between j's seat and the aisle.
        weights = problem.weights
        self.seat_cost = weights.seat * (same_side & np.less.outer(depth, depth))
        # i holds j up in the aisle, if j enters right behind i and has to go at least as far.
        self.within_cost = (
            weights.within_same_side * same_side
            + weights.within_other_side * other_side
            + weights.within_rows * ahead
        )
        self.between_cost = (
            weights.between_same_side * same_side
            + weights.between_other_side * other_side
            + weights.between_rows * ahead
        )

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[np.ndarray, dict]:
        """Begin an episode, in which only first class has its group."""
        super().reset(seed=seed)
        self.groups = np.where(self.boards_first, 1, 0)
        self.given = np.zeros_like(self.sizes)  # the seats of each free group so far
        self.estimate = self.interferences() + self.interferences_to_come()
        # No step can change this first estimate, so each pays an equal share of it.
        self.step_charge = self.estimate / self.sizes.sum()
        return self.groups.copy(), {"action_mask": self.action_masks()}

    def action_masks(self) -> np.ndarray:
        """Which groups have room. At the end all are open, as MaskablePPO needs one that is."""
        has_room = self.given < self.sizes
        return has_room if has_room.any() else np.ones_like(has_room)

    def step(self, action: int) -> tuple[np.ndarray, float, bool, bool, dict]:
        """Give the next seat a group, and pay what that takes off the estimated interferences."""
        if not self.action_space.contains(action):
            raise InputError(f"action {action!r} is not in {self.action_space}.")
        open_groups = np.flatnonzero(self.given < self.sizes)
        if len(open_groups) == 0:
            raise gymnasium.error.ResetNeeded("The episode has ended. Call reset() first.")
        # A full group passes the seat to the nearest open one, the earlier on a tie.
        group = open_groups[np.abs(open_groups - action).argmin()]
        seat = self.problem.free_seats[self.given.sum()]
        self.groups[seat] = self.problem.first_free_group + group
        self.given[group] += 1

        estimate = self.interferences() + self.interferences_to_come()
        reward = self.estimate - estimate - self.step_charge
        self.estimate = estimate
        ended = bool(self.groups.all())
        info = {"action_mask": self.action_masks(), "invalid_action": bool(group != action)}
        if ended:
            info["objective"] = self.interferences()
            info["pattern"] = dict(
                zip(self.problem.aircraft.index, self.groups.tolist(), strict=True)
            )
        return self.groups.copy(), float(reward), ended, False, info

    def interferences(self) -> float:
        """Those to expect among the seats that have a group, if each boards in a random order."""
        size = np.ones(len(self.groups))  # that of each seat's group, once it is full
        size[self.boards_first] = self.problem.first_size
        is_free = (self.groups > 0) & ~self.boards_first
        size[is_free] = self.sizes[self.groups[is_free] - self.problem.first_free_group]

        both_given = np.outer(self.groups > 0, self.groups > 0)
        groups_later = self.groups[None, :] - self.groups[:, None]  # j's group less i's
        # The chances that i boards before j, and that j enters right behind i.
        before = (groups_later > 0) + (groups_later == 0) / 2
        behind_in_group = (groups_later == 0) / size
        behind_across_groups = (groups_later == 1) / np.outer(size, size)
        costs = (
            self.seat_cost * before
            + self.within_cost * behind_in_group
            + self.between_cost * behind_across_groups
        )
        return float(costs[both_given].sum())

    def interferences_to_come(self) -> float:
        """A guess at the rest, which only shapes the rewards: it is 0 at the end."""
        weights = self.problem.weights
        aisles = self.problem.aircraft.aisles

        # Suppose that a group's seats are all in different rows, and split evenly between aisles.
        def pairs_among(seats: np.ndarray) -> np.ndarray:
            return seats * (seats / aisles - 1) / 2

        within = (pairs_among(self.sizes) - pairs_among(self.given)) / self.sizes
        # A seat to come is behind the previous group's seats so far, and half of its others.
        left = 1 - self.given / self.sizes
        between = left[1:] * (1 - left[:-1] / 2) / aisles
        return float(weights.within_rows * within.sum() + weights.between_rows * between.sum())


if __name__ == "__main__":
    env = PlainBoardingEnv(Problem("e175", groups=4))
    _, info = env.reset(seed=0)
    ended = False
    while not ended:
        action = env.np_random.choice(np.flatnonzero(info["action_mask"]))
        _, _, ended, _, info = env.step(action)
    print(f"Random groups give {info['objective']:.2f} interferences.")
