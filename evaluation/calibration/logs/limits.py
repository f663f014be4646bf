"""What a boarding can take, and how many of them a fit needs."""

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError
from boarding_env.files.notes import counted

FEWEST_FLIGHTS = 20
MANY = 0.2  # faults in a larger share of a log's lines are no slips, but a misreading


def possible_seconds(passengers: int) -> tuple[int, int]:
    """The least and the most. Measured boardings take 3 to 12 s for each passenger."""
    return 10 + passengers, 1800 + 30 * passengers


def check_possible(aircraft: Aircraft, passengers: int, seconds: float) -> None:
    """Refuse a flight that cannot have happened."""
    if passengers > len(aircraft.seats):
        raise InputError(
            f"{passengers} passengers do not fit the {len(aircraft.seats)} seats of "
            f"{aircraft.name}. Name the aircraft that they boarded."
        )
    least, most = possible_seconds(passengers)
    if not least <= seconds <= most:
        took = f"{seconds:g} s" if seconds < least else f"{seconds / 60:g} minutes"
        raise InputError(
            f"{took} is an impossible time to board {counted(passengers, 'passenger')}: "
            f"it must be from {least} s to {most / 60:g} minutes. Check it, and its unit."
        )


def check_enough(flights: int) -> None:
    """Refuse a log that is too short to fit."""
    if flights < FEWEST_FLIGHTS:
        raise InputError(
            f"has {counted(flights, 'flight')}, too few to fit a mean and a spread and to "
            f"check them. Measure at least {FEWEST_FLIGHTS}."
        )
