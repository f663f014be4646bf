"""Tiers: who boards before or after the groups, and the words that airlines have for them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from enum import IntEnum

from boarding_env.errors import InputError, blaming, unknown


class Tier(IntEnum):
    """When a passenger is called, wherever they sit. The simulator's records hold these numbers.

    Attributes:
        UNKNOWN: Not given, so the simulator draws it from the profile's shares.
        PRIORITY: Before all the groups.
        STANDARD: With the group of their seat.
        BASIC: After all the groups.
        PREBOARD: Before anyone else, as those who need assistance are.
    """

    UNKNOWN = 0
    PRIORITY = 1
    STANDARD = 2
    BASIC = 3
    PREBOARD = 4


# Each tier's name for users, in the order of boarding.
NAMES = {
    "preboard": Tier.PREBOARD,
    "priority": Tier.PRIORITY,
    "standard": Tier.STANDARD,
    "basic": Tier.BASIC,
}
IN_WORDS = {
    Tier.PREBOARD: "preboarders",
    Tier.PRIORITY: "priority",
    Tier.STANDARD: "standard",
    Tier.BASIC: "basic fares",
}
# What stands for a tier's group where a plan gives it no number.
LABELS = {Tier.PREBOARD: "Preboard", Tier.PRIORITY: "Priority", Tier.BASIC: "Basic"}
# Of several things said of one passenger, the first of these holds: status outranks a basic fare.
PRECEDENCE = (Tier.PREBOARD, Tier.PRIORITY, Tier.BASIC, Tier.STANDARD)

# These are matched against what `words_of` leaves of a text.
FRONT_CABIN = (
    r"(first|1st|business|club) (class|cabin)|club (europe|world)|polaris|delta one"
    r"|^(first|business)( (and |or )?(first|business))?$"
)
PHRASES = {
    Tier.PREBOARD: (
        r"pre ?board\w*|^pre$|wheel ?chairs?|assist\w*|disab\w+|(reduced|limited) mobility|prm"
        r"|wch[rsc]|wc(bd|bw|lb|mp|ob)|blnd|deaf|dpna|maas|stcr|umnr|um|unaccompanied"
        r"|(extra|more) time|famil(y|ies) with|(young|small) children|^families$|strollers?"
        r"|special needs"
    ),
    Tier.PRIORITY: (
        r"(sky)?priority|prio|speedy|early (boarding|bird)|elites?|premier|premium|comfort|vip"
        r"|silver|gold|platinum|plat|titanium|diamond|ruby|sapphire|emerald|1k|senator|hon circle"
        r"|executive|medallion|a list|mvp|mosaic|concierge ?key|global services|frequent fl[yi]ers?"
        r"|^status$|(top|high|other|any|all|with) status"
        r"|status (holder|member|passenger|customer)s?"
        rf"|card ?(holder|member)s?|credit cards?|military|{FRONT_CABIN}"
    ),
    Tier.BASIC: r"basics?|light|lite|saver|hand baggage only",
}
PATTERNS = {tier: re.compile(rf"\b(?:{phrases})\b") for tier, phrases in PHRASES.items()}
DENIAL = re.compile(
    r"\b(?:no|non|not|without|except|excluding|outside|after|behind) ?(?:in |for )?"
    rf"(?:{'|'.join(PHRASES.values())}|status)\b"
    rf"|\b(?:{'|'.join(PHRASES.values())})(?: boarding)? "
    r"(?:no|none|not (?:required|needed|requested|purchased)|declined)$"
)
# A text of these words alone describes an ordinary passenger.
ORDINARY = re.compile(
    r"(?:(?:standard|std|main|economy|eco|coach|regular|normal|general|classic|member|base|blue"
    r"|cabin|class|fares?|boarding|passengers?|none|no|non|not|nil|required|needed) ?)*"
)
# These do not tell one status or fare from another.
FILLERS = {"member", "members", "status", "passengers", "customers", "class", "fare", "fares"}


def tier_named(name: str | Tier) -> Tier:
    """The tier that a user means by `preboard`, `priority`, `standard` or `basic`."""
    if isinstance(name, Tier):
        return name
    spelt = words_of(str(name)).replace(" ", "")
    for own_name, tier in NAMES.items():
        if spelt in (own_name, f"{own_name}er", f"{own_name}ers", f"{own_name}ing"):
            return tier
    raise unknown("tier", name, NAMES)


def earliest(tiers: Iterable[Tier]) -> Tier:
    """The one of these that boards first, and UNKNOWN if none is known."""
    present = set(tiers)
    return next((tier for tier in NAMES.values() if tier in present), Tier.UNKNOWN)


def prevailing(tiers: Iterable[Tier | None]) -> Tier | None:
    """The tier of someone of whom all these are said. None if none of them is known."""
    present = set(tiers)
    return next((tier for tier in PRECEDENCE if tier in present), None)


def words_of(text: str) -> str:
    """`a list preferred` from `A-List_Preferred`: lower case, with single spaces between words."""
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200])  # as in BasicEconomy
    text = unicodedata.normalize("NFKC", text).casefold().replace("+", " plus ")
    return " ".join(re.findall(r"[^\W_]+", text))


def likeness(word: str, text: str) -> float:
    """How well a passenger's word, such as `Gold`, fits any part of a plan's text: from 0 to 1.

    It is the share of words that the two have in common, if one has all the words of the other.
    """
    own = set(words_of(word).split()) - FILLERS
    shares = [0.0]
    for part in _parts(re.sub(r"(?i) (and|or) ", ",", text[:400])):
        listed = set(words_of(part).split()) - FILLERS
        is_within = own <= listed or listed <= own
        if own and is_within and not DENIAL.search(words_of(part)):
            shares.append(len(own & listed) / len(own | listed))
    return max(shares)


def names_front_cabin(text: str) -> bool:
    """Whether a text speaks of first or business class."""
    affirmed = (DENIAL.sub("", words_of(part)) for part in _parts(text))
    return any(re.search(rf"\b(?:{FRONT_CABIN})\b", words) for words in affirmed)


class Vocabulary:
    """The usual words for tiers, and before them an airline's own.

    Args:
        own: The airline's words, each with the name of its tier, as {"Flex": "priority"}.
    """

    def __init__(self, own: Mapping[str, str | Tier] | None = None) -> None:
        self._own: dict[str, Tier] = {}
        for word, name in (own or {}).items():
            with blaming(f"the tier of {word!r}"):
                if not words_of(str(word)):
                    raise InputError("needs a word with a letter or a digit in it.")
                self._own[words_of(str(word))] = tier_named(name)

    def own_tier(self, text: str) -> Tier | None:
        """The tier that the user gave to this very text, if any."""
        return self._own.get(words_of(text))

    def tier_of(self, text: str) -> Tier | None:
        """The tier that a text speaks of, as in `Gold` or `Wheelchairs, families`, if any."""
        if own := self.own_tier(text):
            return own
        return prevailing(self._tier_of_part(part) for part in _parts(text))

    def _tier_of_part(self, part: str) -> Tier | None:
        if own := self.own_tier(part):
            return own
        words = words_of(part)
        if not words:
            return None
        said = []
        for word in sorted(self._own, key=len, reverse=True):
            # A letter or a digit is a code, which counts only on its own.
            if len(word) > 1 and f" {word} " in f" {words} ":
                said.append(self._own[word])
                words = f" {words} ".replace(f" {word} ", " ").strip()
        words = DENIAL.sub("standard", words)
        said += [tier for tier, pattern in PATTERNS.items() if pattern.search(words)]
        if ORDINARY.fullmatch(words):
            said.append(Tier.STANDARD)
        return prevailing(said)


def _parts(text: str) -> list[str]:
    return re.split(r"[,;/|&\t]", text[:400])
