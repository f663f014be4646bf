"""Timing patterns on simulated flights."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np

from boarding_env._runtime.limits import MAX_RUNS, MAX_SEED
from boarding_env._runtime.processes import usable_cores
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import check_whole
from boarding_env.pattern import Pattern, to_array
from boarding_env.simulator.behaviour import draw_behaviour, line_up
from boarding_env.simulator.boarding import MEASURES, Draws, board_runs
from boarding_env.simulator.layout import lay_out
from boarding_env.simulator.manifest import Manifest, groups_as_called, read_manifest, to_records
from boarding_env.simulator.passengers import draw_flight
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.random_numbers import random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, PASSENGER, TICK, TRIP
from boarding_env.simulator.results import Boardings, Trace
from boarding_env.simulator.traffic import traffic_of
from boarding_env.simulator.trips import fill_trips, stow_in_bins
from boarding_env.simulator.walk import walk_cells

BOARDINGS_PER_TASK = 1024  # short enough to balance threads and to answer Ctrl-C


class Simulator:
    """Boards one aircraft under one profile, on random flights or on one real flight.

    A run depends only on the seed and its number. So every pattern meets the same flights, and the
    number of threads changes nothing.

    Args:
        aircraft: A preset's name, a TOML file or an `Aircraft`.
        profile: How passengers and the gate behave: a name, a TOML file or a `Profile`.
        manifest: The passengers of one flight, as a table's path or from `read_manifest`. It fixes
            their seats, parties and bags, and their tiers where it gives them. Without one, each
            run draws its own passengers.

    Attributes:
        aircraft: The `Aircraft`.
        profile: The `Profile`.
        manifest: The passengers that were given, or None.

    Raises:
        InputError: If a name is unknown, a file is faulty, or the manifest does not fit the cabin.

    Example:
        >>> simulator = Simulator("e175", "airline")
        >>> at_random = dict.fromkeys(simulator.aircraft.index, 1)
        >>> simulator.run(at_random, runs=100).times.shape
        (100,)
    """

    def __init__(
        self,
        aircraft: str | Path | Aircraft = "737",
        profile: str | Path | Profile = "field",
        manifest: str | Path | Manifest | None = None,
    ) -> None:
        self.aircraft = load_aircraft(aircraft)
        self.profile = load_profile(profile)
        if isinstance(manifest, str | Path):
            manifest = read_manifest(manifest, self.aircraft)
        self.manifest = manifest
        self.places = lay_out(self.aircraft, self.profile)
        self.traffic = traffic_of(self.profile)
        self._records = np.empty(0, PASSENGER)
        if manifest is not None:
            self._records = to_records(self.aircraft, manifest)

    def run(
        self, pattern: Pattern, runs: int = 1000, seed: int = 0, threads: int | None = None
    ) -> Boardings:
        """Time a pattern.

        Args:
            pattern: A group, from 1, for each seat's name, or at least for a manifest's seats.
            runs: How many flights to board.
            seed: Chooses the flights. The same seed gives every pattern the same ones.
            threads: How many to use. By default, one for each core that this process may use, and
                at most `NUMBA_NUM_THREADS`.

        Returns:
            The times, interferences and gate-checked bags of each run.

        Raises:
            InputError: If the pattern does not fit the cabin, or a number is out of range.
        """
        return self.run_arrays(self.encode(pattern)[None], runs, seed, threads)

    def trace(self, pattern: Pattern, run: int = 0, seed: int = 0) -> Trace:
        """Follow every passenger through one of the runs of `run`.

        Args:
            pattern: A group for each seat's name.
            run: The number of the run, from 0.
            seed: The seed of the runs.

        Returns:
            When each passenger entered each cell of the aisle, and sat down.

        Raises:
            InputError: If the pattern does not fit the cabin, or the seed is out of range.
        """
        passengers, behaviour, parties = draw_run(self, self.flight_keys(seed, [run])[0])
        places = self.places
        traffic = self.traffic[0]
        queue = np.empty(len(passengers), np.uint16)
        trips = np.empty(len(passengers), TRIP)
        first_late = line_up(passengers, parties, self.encode(pattern), queue)
        fill_trips(places, traffic, passengers, behaviour, queue, first_late, trips)
        if self.profile.finite_bins:
            stow_in_bins(places, traffic, passengers, behaviour, queue, trips)

        # A passenger has a time for each cell from 0 to their own, and one for sitting down.
        lengths = trips["cell"] + 2
        ticks = np.zeros((len(trips), lengths.max()), np.int64)
        walk_cells(trips, ticks)
        seats = passengers["seat"][queue]
        times = [row[:length] * TICK for row, length in zip(ticks, lengths, strict=True)]
        return Trace(seats, places["door"][seats], times)

    def as_boarded(self, pattern: Pattern) -> dict[str, int]:
        """The groups that a manifest's passengers board in, as parties stay together.

        Args:
            pattern: A group for each seat's name.

        Returns:
            The manifest's seats, each in the earliest group of its party, or in its tier's group if
            the manifest gives tiers. Without a manifest, a copy of the pattern.

        Raises:
            InputError: If the pattern does not fit the cabin.
        """
        if self.manifest is None:
            return dict(pattern)
        return groups_as_called(self.aircraft, self.manifest, pattern)

    # What follows works on arrays and raw keys, for environments and search.

    def encode(self, pattern: Pattern) -> np.ndarray:
        """Turn a pattern into the array that `run_arrays` and `board` take.

        Args:
            pattern: A group for each seat's name.

        Returns:
            The groups in the order of `aircraft.seats`.

        Raises:
            InputError: If the pattern does not fit the cabin.
        """
        needed = [passenger.seat for passenger in self.manifest or ()]
        return to_array(self.aircraft, pattern, needed)

    def run_arrays(
        self, groups: np.ndarray, runs: int, seed: int, threads: int | None
    ) -> Boardings:
        """Time groups that may differ from flight to flight.

        Args:
            groups: By flight and seat, with one flight or one for each run.
            runs: How many flights to board.
            seed: Chooses the flights, as in `run`.
            threads: How many to use, or None for the default of `run`.

        Returns:
            The results of each run.

        Raises:
            InputError: If `runs` or `seed` is out of range.
        """
        check_whole("runs", runs, 1, MAX_RUNS)
        results = self._measure(groups[None], key_of_seed(seed), runs, threads, self._records)
        return Boardings(*results[0])

    def flight_keys(self, seed: int, runs: Sequence[int]) -> list[int]:
        """Find the keys from which some runs draw all that is random in them.

        Args:
            seed: The seed of the runs.
            runs: Their numbers, from 0.

        Returns:
            A key for each run, as `passengers` takes it.

        Raises:
            InputError: If the seed is out of range.
        """
        key = key_of_seed(seed)
        return [random_bits(key, run) for run in runs]

    def passengers(self, flight: int) -> np.ndarray:
        """List who travels on one flight.

        Args:
            flight: Its key, from `flight_keys`.

        Returns:
            A record for each passenger in the order of check-in, with the fields `seat`, `party`,
            `bags` and `tier`.
        """
        if self.manifest is not None:
            return self._records.copy()
        return draw_flight(flight, self.places, self.traffic)

    def board(
        self,
        patterns: np.ndarray,
        key: int,
        runs: int,
        threads: int | None = 1,
        passengers: np.ndarray | None = None,
    ) -> np.ndarray:
        """Time many patterns on the same flights, each of which is drawn only once.

        Args:
            patterns: Groups by pattern, flight and seat, with one flight or one for each run.
            key: Any number below 2**63, which chooses the flights.
            runs: How many flights to board.
            threads: How many to use, or None for the default of `run`.
            passengers: Records as from `passengers`, who then travel on every flight.

        Returns:
            An array by pattern, measure and run. The measures are the boarding time, the time for
            each passenger, the seat interferences and the aisle interferences.
        """
        if passengers is None:
            passengers = self._records
        return self._measure(patterns, key, runs, threads, passengers)[:, :4]

    def _measure(
        self, patterns: np.ndarray, key: int, runs: int, threads: int | None, passengers: np.ndarray
    ) -> np.ndarray:
        """The results of `board_runs`, with the runs shared among threads."""
        results = np.empty((len(patterns), MEASURES, runs))
        runs_per_task = max(1, BOARDINGS_PER_TASK // len(patterns))
        starts = range(0, runs, runs_per_task)

        def task(start: int) -> None:
            span = (start, min(start + runs_per_task, runs))
            board_runs(key, span, self.places, self.traffic, passengers, patterns, results)

        if threads is None:
            threads = default_threads()
        if threads == 1 or len(starts) == 1:
            for start in starts:
                task(start)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(task, starts))
        return results


def default_threads() -> int:
    """One for each core that this process may use now, unless `NUMBA_NUM_THREADS` says fewer."""
    return min(usable_cores(), numba.config.NUMBA_NUM_THREADS)


def key_of_seed(seed: int) -> int:
    """The key of a seed's flights. Search and training draw theirs from elsewhere."""
    return random_bits(check_whole("seed", seed, 0, MAX_SEED), 0)


def draw_run(simulator: Simulator, flight: int) -> Draws:
    """All that is random in the run with this key."""
    passengers = simulator.passengers(flight)
    behaviour = np.empty(len(passengers), BEHAVIOUR)
    parties = np.empty(len(passengers), PARTY)
    traffic = simulator.traffic[0]
    party_count = draw_behaviour(flight, simulator.places, traffic, passengers, behaviour, parties)
    return Draws(passengers, behaviour, parties[:party_count])
