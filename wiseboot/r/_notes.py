"""What a reader must tell its user, gathered into one warning of each kind."""

from collections import defaultdict
from typing import Any

# Where an object is: None for the whole of a file, else its parent's place and its name or
# its position.
Place = tuple[Any, str | int] | None

LEFT_OUT = (
    "Left out, as having no form in Python: {}. Such an object is absent from a workspace or a "
    "table, and None in a list."
)
NO_ZONE = (
    "The file gives no time zone for {}, so UTC was assumed. R shows such times in the "
    "computer's zone, where the day may differ. Pass that zone as tz."
)
UNKNOWN_ZONE = (
    "UTC was assumed for {}, as the time zone is not one that can be applied here. R also takes "
    "a zone that it does not know for UTC."
)
NO_TIME = "Times that are infinite or that no calendar holds became NaT in {}."
GUESSED_TEXT = (
    "Text in {} is of an unknown encoding, and Windows-1252 was assumed. If it looks wrong, "
    "convert it in R with iconv()."
)
AS_DICT = "Read as a dict, since a field is not of its usual form: {}."

_MOST_NESTED = 20  # places to name inside objects; the objects of a workspace are all named
_MOST_STEPS, _MOST_LETTERS = 8, 200


def _spell(place: Place) -> str:
    """Return a place as R would write it."""
    steps: list[str] = []
    while place is not None:
        place, key = place
        steps.append(f"[[{key + 1}]]" if isinstance(key, int) else f"${key[:_MOST_LETTERS]}")
    steps.reverse()
    if len(steps) > _MOST_STEPS:
        steps[_MOST_STEPS // 2 : -_MOST_STEPS // 2] = ["..."]
    text = "".join(steps).removeprefix("$")
    return repr(text) if steps else "the object"


class Notes:
    """The places that each kind of warning concerns."""

    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)
        self._nested: dict[str, int] = defaultdict(int)

    def add(self, kind: str, place: Place, detail: str = "") -> None:
        """Note a place, under one of this module's messages."""
        if place is not None and place[0] is not None:
            self._nested[kind] += 1
            if self._nested[kind] > _MOST_NESTED:
                return
        self._places[kind].append(_spell(place) + f" ({detail[:_MOST_LETTERS]})" * bool(detail))

    def messages(self) -> list[str]:
        """Return the text of each warning."""
        messages = []
        for kind, places in self._places.items():
            more = self._nested[kind] - _MOST_NESTED
            listed = ", ".join(dict.fromkeys(places)) + f" and {more} more" * (more > 0)
            messages.append(kind.format(listed))
        return messages
