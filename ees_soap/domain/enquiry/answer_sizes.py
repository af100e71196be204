"""The largest size of an answer, and measuring an answer's parts before it is written.

A size is the most bytes that a part can take in SOAP, the longest of the three formats. So the same
sets are answered in all three.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from ees_soap.domain.enquiry.subscriptions import Plan
from ees_soap.domain.points.item_lists import Items

LARGEST_ANSWER = 40 << 20
"""The most bytes in an answer, unless the plan allows over 2,925 sets or results."""

_ROOM_FOR_A_POINT = 14 << 10  # Enough for a point with two meters.
_ENVELOPE = 1000
_RESULT = 600
"""The bytes of a result's own tags, with the longest error."""
_RECORD, _PAIR = 200, 72
"""The bytes of the tags around a list of items, and around one item or parameter."""
_NEVER_ESCAPED = bytes(set(range(0x20, 0x100)) - set(b'&<>"\\'))
_ADDED_BY_ESCAPING = len("&amp;") - 1


def largest_answer(plan: Plan) -> int:
    """Return the most bytes in an answer. A plan's largest request of ordinary points fits."""
    return max(LARGEST_ANSWER, _ROOM_FOR_A_POINT * max(plan.max_sets, plan.max_results))


def size_without_matches(echoes: Sequence[Sequence[tuple[str | None, str | None]]]) -> int:
    """Return the size of an answer in which each of these parameter sets has only an error."""
    pairs, texts = sum(map(len, echoes)), chain.from_iterable(chain.from_iterable(echoes))
    return _ENVELOPE + _RESULT * len(echoes) + _PAIR * pairs + _size_of_text(texts)


def size_of_matches(matches: Iterable[object]) -> int:
    """Return the size of some matches, each an `Items` or a tuple or list that holds some."""
    size = 0
    for each in matches:
        if isinstance(each, Items):
            keys, values = each
            size += _RECORD + _PAIR * len(keys) + len("".join(keys)) + _size_of_text(values)
        elif isinstance(each, (tuple, list)):
            size += size_of_matches(each)
    return size


def _size_of_text(texts: Iterable[str | None]) -> int:
    encoded = "".join(filter(None, texts)).encode(errors="surrogatepass")
    return len(encoded) + _ADDED_BY_ESCAPING * len(encoded.translate(None, _NEVER_ESCAPED))
