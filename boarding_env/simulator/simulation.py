"""Timing patterns on random flights."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import check_whole
from boarding_env.limits import MAX_RUNS, MAX_SEED
from boarding_env.pattern import Pattern, to_array
from boarding_env.simulator.cabin import board_flights, line_up, plan_trips
from boarding_env.simulator.flights import (
    BEHAVIOUR,
    PARTY,
    PASSENGER,
    draw_behaviour,
    draw_flight,
    random_bits,
)
from boarding_env.simulator.layout import lay_out
from boarding_env.simulator.manifest import Manifest, read_manifest, to_records
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.results import Boardings, Trace
from boarding_env.simulator.traffic import TICK, traffic_of
from boarding_env.simulator.walk import TRIP, walk_cells

BOARDINGS_PER_TASK = 1024  # short enough to balance threads and to answer Ctrl-C


class Simulator:
    """Boards one aircraft under one profile: random flights, or the one in `manifest`."""

    def __init__(
        self,
        aircraft: str | Path | Aircraft = "737",
        profile: str | Path | Profile = "field",
        manifest: str | Path | Manifest | None = None,
    ) -> None:
        self.aircraft, self.profile = load_aircraft(aircraft), load_profile(profile)
        if isinstance(manifest, str | Path):
            manifest = read_manifest(manifest, self.aircraft)
        self.manifest = manifest
        self.places, self.traffic = lay_out(self.aircraft, self.profile), traffic_of(self.profile)
        if manifest is None:
            self._records = np.empty(0, PASSENGER)
        else:
            self._records = to_records(self.aircraft, manifest)

    def run(
        self, pattern: Pattern, runs: int = 1000, seed: int = 0, threads: int | None = None
    ) -> Boardings:
        """Time a pattern. The same seed gives every pattern the same flights."""
        return self.run_arrays(self.encode(pattern)[None], runs, seed, threads)

    def trace(self, pattern: Pattern, run: int = 0, seed: int = 0) -> Trace:
        """Everything that happened in one of the runs of `run`."""
        flight = self.flight_keys(seed, [run])[0]
        records = self.passengers(flight)
        n, places, traffic = len(records), self.places, self.traffic[0]
        behaviour, parties = np.empty(n, BEHAVIOUR), np.empty(n, PARTY)
        queue, trips = np.empty(n, np.uint16), np.empty(n, TRIP)
        count = draw_behaviour(flight, places, traffic, records, behaviour, parties)
        late = line_up(records, parties[:count], self.encode(pattern), queue)
        plan_trips(places, traffic, records, behaviour, queue, late, trips)
        ticks = np.zeros((n, trips["cell"].max() + 2), np.int64)
        walk_cells(trips, ticks)
        seats = records["seat"][queue]
        times = [row[: cell + 2] * TICK for row, cell in zip(ticks, trips["cell"], strict=True)]
        return Trace(seats, places["door"][seats], times)

    def as_boarded(self, pattern: Pattern) -> dict[str, int]:
        """With a manifest: only its passengers, each in the earliest group of their party."""
        if self.manifest is None:
            return dict(pattern)
        groups, records = self.encode(pattern), np.sort(self._records, order="seat")
        earliest = np.full(len(records), groups.max())
        np.minimum.at(earliest, records["party"], groups[records["seat"]])
        seats = self.aircraft.seats
        return {seats[seat].name: int(earliest[party]) for seat, party, *_ in records.tolist()}

    # What follows works on arrays and raw keys, for the project's environments and search.

    def encode(self, pattern: Pattern) -> np.ndarray:
        return to_array(self.aircraft, pattern, [p.seat for p in self.manifest or ()])

    def run_arrays(
        self, groups: np.ndarray, runs: int, seed: int, threads: int | None
    ) -> Boardings:
        """`groups[flight, seat]` has one flight, or one for each run."""
        check_whole("runs", runs, 1, MAX_RUNS)
        return Boardings(*self.board(groups[None], _stream(seed), runs, threads)[0])

    def flight_keys(self, seed: int, runs: Sequence[int]) -> list[int]:
        return [random_bits(_stream(seed), run) for run in runs]

    def passengers(self, flight: int) -> np.ndarray:
        """A `PASSENGER` for everyone on the flight with this key, in the order of check-in."""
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
        """The results of `board_flights`, shared among threads."""
        results = np.empty((len(patterns), 4, runs))
        redraw = passengers is None and self.manifest is None
        records = self._records if passengers is None else passengers
        model = self.places, self.traffic[0], records, redraw
        size = max(1, BOARDINGS_PER_TASK // len(patterns))

        def task(start: int) -> None:
            board_flights(key, (start, min(start + size, runs)), *model, patterns, results)

        if threads is None:
            threads = numba.config.NUMBA_NUM_THREADS
        if threads == 1 or runs <= size:
            for start in range(0, runs, size):
                task(start)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(task, range(0, runs, size)))
        return results


def _stream(seed: int) -> int:
    """The key of a seed's flights. Search and training draw theirs from elsewhere."""
    return random_bits(check_whole("seed", seed, 0, MAX_SEED), 0)
