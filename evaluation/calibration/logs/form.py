"""The columns of a log, and the headings that airlines give them."""

from boarding_env.files.forms import NUMBER, Form
from boarding_env.files.manifests.form import BAG, CABIN_BAG

BOARDING = "(boarding|board|brd|bdg)"
COUNT_OF = "(n|no|nr|num|number)?(of)?(total|actual|boarded)?"
COUNT = "(count|no|number|total|actual|boarded|onboard)?"
PEOPLE = "(pax|passengers?)"
INFANTS = "(lap)?(infants?|inf)|lap(child(ren)?|babies)|babies"
HOW_LONG = "(total|actual)?(boarding)?(time|duration)?(toboard)?(in)?"
WHEN = "(date)?(time(stamp)?|at|ts|dt)?(actual)?(utc|gmt|z|zulu|local|lt|l|hhmm(ss)?|24h)?"
START = "(start(ed|s)?|begins?|began|open(ed|s)?|commenced)"
END = "(end(ed|s)?|finish(ed)?|completed?|closed?|stop(ped)?|done)"
SCANNED = f"({PEOPLE}|scan|boardingpass|on)(on|in|onboard|boarded|boards|scan(ned)?|seated)?"
CLOCK_LOOK = r"(.*[ T])?\d{1,2}:\d\d(:\d\d)?( ?[AP]M|Z)?"

DURATIONS = ("minutes", "seconds", "duration")
FORM = Form(
    names={
        "passengers": f"{COUNT_OF}{PEOPLE}{COUNT}",
        "minutes": f"{HOW_LONG}min(ute)?s?(toboard)?",
        "seconds": f"{HOW_LONG}(s|sec(ond)?s?)(toboard)?",
        "duration": "(total|actual)?(boarding(time)?|(boarding)?duration|time|timetoboard|elapsed)"
        "(h{0,2}mmss|hh?mm)?",
        "start": f"(actual|time)?({BOARDING}?{START}|{START}(of)?{BOARDING}|first{SCANNED}|asbt)"
        f"{WHEN}",
        "end": f"(actual|time)?({BOARDING}?{END}|{END}(of)?{BOARDING}|last{SCANNED}|aebt){WHEN}",
        "aircraft": "(aircraft|acft|ac|airplane|plane|equipment|equip|eqp|eqpt|fleet|subfleet)"
        "(type|model|code|icao|iata)*|(icao|iata)(aircraft)?type|typeofaircraft|type|model",
        "method": f"{BOARDING}?(method|strategy|pattern|procedure|policy|scheme)(used)?"
        f"|{BOARDING}(plan|order|type|process|style|mode)",
        "doors": f"{COUNT_OF}{BOARDING}?(doors|entrances)(used|inuse|count)?|doorcount",
        "rear_door": "(rear|aft|back|second|2nd|two|dual)(doors?|stairs|steps)(used|boarding|yn)?",
        "bags": f"(avg|average|mean)?{COUNT_OF}({CABIN_BAG}|{BAG}(cabin|hand|carryon))"
        f"({COUNT}|qty|pcs|pieces|(per)?{PEOPLE}|perperson)",
        "infants": f"(ofwhich)?{COUNT_OF}({INFANTS})({COUNT}|onlaps?)",
    },
    needs=[*(("passengers", name) for name in DURATIONS), ("passengers", "start", "end")],
    example=("passengers,minutes", "150,14.5"),
    vague={
        "passengers": f"boarded|onboard|pob|seated{PEOPLE}|{PEOPLE}seated"
        f"|(total)?{PEOPLE}(incl?|excl?|including|excluding)({INFANTS})",
        "duration": "time",
        "start": f"gateopen(ed|s)?{WHEN}|{BOARDING}?{START}date",
        "end": f"((doors?|gate)closed?|cabinready|allseated){WHEN}|{BOARDING}?{END}date",
        "method": "plan",
        "doors": f"{BOARDING}?door(used)?",
    },
    several=["aircraft"],
    dispensable=["start", "end", "method", "doors", "rear_door", "bags", "infants"],
    notable={
        f"(checked|hold){BAG}|{BAG}(checked|hold|weight)|^(ac|aircraft)?(reg|tail)": "",
        "gatecheck": "The profile says how many bags are checked at the gate.",
        f"{BAG}|carryon": 'If it counts cabin bags, add --column bags="{heading}".',
        "aircraft|equipment|fleet": 'If it is the type, add --column aircraft="{heading}".',
        f"method|strategy|^{BOARDING}?(groups|zones)$": (
            'If it says how they boarded, add --column method="{heading}".'
        ),
        "infant": 'If it counts infants on laps, add --column infants="{heading}".',
        f"^{COUNT_OF}(gate)?(agents|readers|scanners){NUMBER}$": (
            "Every flight was taken to have the profile's gate agents."
        ),
        "wheelchair|wch[rsc]|^prms?$|preboard|priority|^basic|^fare": (
            "Every flight was taken to have the profile's shares of such passengers."
        ),
        "remote|^bus|^stand(type)?$|jetbridge|jetway|interrupt": (
            "Flights that boarded in another way are best fitted apart."
        ),
    },
    looks={
        "passengers": r"\d{2,3}",
        "minutes": r"\d{1,2}([.,]\d+|:\d\d)?",
        "seconds": r"\d{3,4}",
        "start": CLOCK_LOOK,
        "end": CLOCK_LOOK,
    },
)
