"""Manifest files: who on a check-in table takes a seat on one flight, with whom and with what.

Here are the columns, and the headings that airlines give them. `presence` finds each passenger's
lines, and `parties`, `bags` and `fares` each read some of the columns on those.
"""

from boarding_env.files.forms import NUMBER, Form
from boarding_env.files.seats import SEAT_HEADINGS, TYPICAL_SEAT, WHOSE

PARTY = (
    f"(travell?(ing)?)?party({NUMBER}|name|ref)|pnr({NUMBER}|ref)|rloc|recloc|(record)?locator"
    f"|(booking|bkg|reservation|confirmation)(ref|reference)?{NUMBER}"
)
BAG = "(bags?|baggage|luggage)"
CABIN_BAG = f"carryons?({BAG}|items?)?|(cabin|hand|handcarry|overhead)({BAG}|items?)|handcarry"
HOW_MANY = f"(has|total|n|{NUMBER}(of)?)"  # before what is counted
AS_COUNT = f"(count|qty|pcs|pieces|yn|yesno|{NUMBER})"  # and after it
TICK = "(flag|yn|yesno)?"
STAGE = "checkin|boarding|booking|reservation|travel|ticket|coupon|dcs"
SCHEME = "(ffp?|fqtv|frequent(fl[yi]er|travell?er)|loyalty|elite|member(ship)?|program(me)?)"

# These say when a passenger is called.
TIER_HEADINGS = {
    "fare": "fares?(type|class|family|brand|product|name|category|group)?|(branded|ticket)fare"
    "|ticket(type|class)|tariff?|bundle|brand|product",
    "tier": f"({WHOSE}|boarding|status|fare)tier({NUMBER}|level|status|name)",
    "loyalty": f"{SCHEME}(status|tier|level|card)|loyalty|elite|statuslevel",
    "priority": f"(has|is)?(priority|prio|speedy)(boarding|pax|passenger)?{TICK}",
    "basic": f"(is)?basic(economy|fare)?{TICK}",
    "assistance": f"(needs?|requires?)?(special)?(assist(ance)?|wheelchair|wchr?|prm)"
    f"(needed|required|type|code|{TICK})|preboard(er|ing)?{TICK}|specialneeds",
    "requests": "ssrs?(codes?)?|special(service)?(requests?|services?)",
    "cabin": "(cabin|travel|service|booking|seat)?class(of(service|travel))?|cabin|compartment",
}
# These say whether a line is someone who takes a seat.
PRESENCE_HEADINGS = {
    "status": f"{WHOSE}(({STAGE})?status|({STAGE})state)|(pax|passenger)state",
    "no_show": f"noshows?{TICK}|offloaded|cancell?ed",
    "boarded": f"(boarded|flown|onboard|show|showedup){TICK}",
    "checked_in": f"checked?in{TICK}",
    "infant": f"(is)?(lap)?(infant|inf){TICK}|lapchild",
    "age": f"{WHOSE}age",
    "name": "(pax|passenger)?(full|first|given|fore|last|family|sur)?name|(pax|passenger)(id)?",
}
# These tell one flight from another.
FLIGHT_HEADINGS = {
    "flight": f"(operating|marketing)?(flights?|flt)({NUMBER}|designator|key|ref|name)",
    "flight_date": "(flight|flt|departure|dep|travel)date|dateof(flight|travel|departure)",
    "leg": f"date|day|(flight)?(leg|sector|segment){NUMBER}|origin|route|departure(time)?|std",
}

FORM = Form(
    names={
        **SEAT_HEADINGS,
        "party": f"({PARTY}){{1,2}}",  # twice as in Booking ref (PNR)
        "size": "(party|booking|pnr|family|group)size|(pax|passengers|no)in(party|booking|pnr)",
        "bags": f"{HOW_MANY}({CABIN_BAG}|{BAG}(cabin|hand|carryon)){AS_COUNT}",
        **FLIGHT_HEADINGS,
        **PRESENCE_HEADINGS,
        **TIER_HEADINGS,
    },
    needs=[("seat",), ("row", "letter")],
    example=("seat,party,bags", "12A,QX41,1"),
    vague={
        "seat": "seats",
        "party": f"(family|household|order|travelgroup|bookinggroup|ref|reference){NUMBER}",
        "bags": f"{HOW_MANY}{BAG}{AS_COUNT}",
    },
    several=(*FLIGHT_HEADINGS, *PRESENCE_HEADINGS, *TIER_HEADINGS),
    notable={
        "(price|amount|paid|usd|eur|gbp|basis)$": "",  # of a fare, and no matter to boarding
        f"^(new|boarding|board|brd|bdg|assigned)*(group|zone|grp)+{NUMBER}[0-9]*$": (
            "Groups come from a pattern. To board by these, give this file as --pattern too."
        ),
        "fare|tier($|[^a-z]|level|code|name)|elite|priority": (
            'If it says who boards early or last, add --column fare="{heading}".'
        ),
        "wheelchair|assist|preboard|mobility": (
            'If it says who boards before everyone, add --column assistance="{heading}".'
        ),
        "aircraft|equipment|^actype$|^fleet": "The cabin is the one that --aircraft names.",
        "^(boarding|entry)?doors?$": "With --doors 2, the rear half of the rows uses a rear door.",
        "gatecheck": "Every cabin bag was taken to be carried on board.",
    },
    typical_cells={
        "seat": TYPICAL_SEAT,
        "bags": "[0-3]",
        "party": r"(?=.*\d)[A-Z0-9]{1,8}|(?-i:[A-Z]{6})",
        "name": r"[^\W\d][^\d]+",
    },
    sheet_flag="--manifest-sheet",
)


def for_want_of(name: str) -> str:
    """The end of a remark on what was assumed because a column is missing."""
    return f'as there is no {name} column. If it has another name, add --column {name}="its name".'
