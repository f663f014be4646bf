"""The columns of a pattern's table, and the headings that people give them."""

from boarding_env.files.forms import NUMBER, Form
from boarding_env.files.seats import SEAT_HEADINGS, SEAT_LOOK

PLACE_COLUMNS = ("seat", "row", "letter", "first", "last")  # those that say which seats

FORM = Form(
    names={
        **SEAT_HEADINGS,
        "group": f"(boarding|board|brd|bdg|assigned)?(group|zone|grp){{1,2}}{NUMBER}",
        "first": "(from|first|start)row|row(from|start)",
        "last": "(to|last|end)row|row(to|end)",
    },
    needs=[("seat", "group"), ("row", "group"), ("first", "last", "group"), ("letter", "group")],
    example=("seat,group", "12A,3"),
    vague={
        "seat": "seats|seatranges?|(seat)?kinds?|(kind|type)ofseat",
        "letter": "(seat)?(positions?|type)",
        "group": "(boarding)?(order|sequence|wave|priority)|boarding|groups|zones",
        "first": "from|start",
        "last": "to|end",
    },
    notable={
        "fare|tier|elite|loyalty|^status|^priority$|assist": (
            "A pattern gives each seat one group, whoever sits there. Tiers come from a manifest "
            "or from the profile."
        ),
        "aircraft|equipment|^actype$|^fleet": (
            "Every line was taken for the cabin that --aircraft names."
        ),
        "^(boarding|entry)?doors?$": "With --doors 2, the rear half of the rows uses a rear door.",
        f"^newgroup{NUMBER}[0-9]*$": 'To board by it, add --column group="{heading}".',
    },
    looks={
        "seat": f"{SEAT_LOOK}|(window|middle|aisle)s?",
        "row": r"\d{1,4} ?(-|to) ?\d{1,4}",
        "group": r"((group|zone) ?)?(\d{1,4}|[A-P])",
    },
)
