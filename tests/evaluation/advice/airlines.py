"""Small airlines, whose advice takes a moment."""

from pathlib import Path

from boarding_env import load_profile

# Two alternatives in place of the shipped set, so that each range costs three runs.
ALTERNATIVES = (
    {"interval": 2.0, "stow_scale": 16.0, "priority": 0.2},
    {"interval": 4.5, "stow_scale": 6.0, "priority": 0.4},
)
TODAY = load_profile("airline", alternatives=ALTERNATIVES)
BY_SEAT_KIND = "seats,group\nwindow,3\nmiddle,4\naisle,5\n"


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def write_cabin(name, rows, seats="ABC DEF", title=None):
    first = '[[cabin]]\nrows = "1"\nseats = "AC DF"\nboards_first = true\n'
    economy = f'[[cabin]]\nrows = "2-{rows}"\nseats = "{seats}"\n'
    return write(f"{name}.toml", f"name = '{title or name}'\n{first}{economy}")
