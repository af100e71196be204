"""Splitting a line of an address into words, and giving each its standard spelling."""

import re
from typing import TypeAlias

from ees_soap.domain.addresses import spellings
from ees_soap.domain.addresses.vocabulary import BUILDINGS, FLOORS, PARTS, SAINTS, STREET_ENDS
from ees_soap.domain.base.text import folded
from ees_soap.domain.base.text_cache import cached

Run: TypeAlias = tuple[str, ...]
"""Words in their order."""

_WORD = re.compile(r"\w+")
_DIGIT = re.compile("[0-9]")
_TOKEN = re.compile(r"\w+|[/&~,-]|(?<=[0-9])\.(?=[0-9])")
_LETTER_IN_BRACKETS = re.compile(r"(?<=[0-9]) ?\( ?([A-Z]) ?\)")
_SPACED_DASH = re.compile(r" -|- ")
_PUNCTUATION = str.maketrans(dict.fromkeys("()[];\n\r\t~", ",") | {"\\": "/", "+": "&", "—": "-"})
_PART = "|".join(sorted(PARTS))
_NOT_AFTER_A_FLOOR = "".join(f"(?<!{word} )" for word in FLOORS)
_ORDINALS = {floor: word for word, floor in FLOORS.items() if floor.isdigit()}
_PHRASES = {each.replace("/", " / "): usual for each, usual in spellings.PHRASES.items()}
_PHRASE = re.compile(rf"\b(?:{'|'.join(_PHRASES).replace(' ', ' (?:- )?')})\b")
_NUMBER_IN_WORDS = re.compile(rf"(?<![A-Z] )\b({_PART}) ({'|'.join(spellings.NUMBERS)})\b")
_NUMBERED_FLOOR = re.compile(rf"\b(?=[FL]){_NOT_AFTER_A_FLOOR}(?:FLOOR|LEVEL|LLAWR) (1?[0-9])\b")
_STAIRS_UP = re.compile(r"\b([1-4]) UP(?= (?:LEFT|RIGHT|MIDDLE)\b)")
_RUN_TOGETHER = re.compile(r"\b(FLAT|UNIT|ROOM|APT|NO)(?=[0-9])")
_NUMBER_SIGN = re.compile(r"\b(?:NOS?|NUMBER|RHIF) (?=[0-9])")
_LOOSE_LETTER = re.compile(r"\b([0-9]+) (?:[-/] )?([A-H])\b(?! [&/]| [A-Z]\b| BLOCK)")

_TABLES = spellings.WORDS, _PHRASES, spellings.NUMBERS

RESPELT = frozenset(
    {word for table in _TABLES for pair in table.items() for word in " ".join(pair).split()}
    | {"ST", "SAINT", "AND", "NO", "NOS", "NUMBER", "RHIF", "LEVEL", "UP"}
)
"""Every word that standard spelling can put where the address had another."""
MAY_BE_RESPELT = frozenset(
    {*spellings.WORDS, *(each.split()[0] for each in _PHRASES), *PARTS}
    | {"ST", "AND", "NO", "NOS", "NUMBER", "RHIF", "FLOOR", "LEVEL", "UP"}
)
"""The words of two or more letters that any rule here starts from."""


def words(text: str) -> list[str]:
    """Split text into words as written, in upper case and without accents or punctuation."""
    return _WORD.findall(folded(text))


@cached(most=5_000)
def standard(line: str) -> str:
    """Return a line in standard spelling, with a space between each word or mark and the next.

    The marks are `/`, `-`, `&`, a decimal point, `~` for a spaced dash and `,` for any other break.
    """
    return _with_phrases(" ".join(_word_by_word(_tokens(line))))


def respelt(line: str) -> str:
    """Return a line in standard spelling, punctuated so that it reads again in the same way."""
    return standard(line).replace(" - ", "-").replace(" . ", ".").replace("~", "-")


def phrase(text: str) -> str:
    """Return the words of `standard` text. AND is left out, as `&` is."""
    return " ".join(word for word in _WORD.findall(text) if word != "AND")


@cached(most=5_000)
def standard_words(text: str) -> tuple[str, ...]:
    """Split text into words in standard spelling."""
    return tuple(phrase(standard(text)).split())


def phrases(line: str) -> list[str]:
    """Return each phrase under which a line is found, starting with the standard one.

    A search may quote only some of a line, and so spell it differently: the CO of CO-OP, or the ST
    of BURY ST EDMUNDS.
    """
    tokens = _tokens(line)
    usual = " ".join(_word_by_word(tokens))
    forms = [standard(line), usual]
    if "ST" in tokens[1:-1]:
        forms += [" ".join(_word_by_word(tokens, st=each)) for each in ("STREET", "SAINT")]
    return list(dict.fromkeys(filter(None, map(phrase, dict.fromkeys(forms)))))


def _tokens(line: str) -> list[str]:
    text = _LETTER_IN_BRACKETS.sub(lambda found: found[1], folded(line)).translate(_PUNCTUATION)
    return _TOKEN.findall(_SPACED_DASH.sub(" ~ ", text))


def _word_by_word(tokens: list[str], *, st: str = "") -> list[str]:
    """Respell each word. `st` says what ST means where it stands between two words."""
    spelt = [spellings.WORDS.get(token, token) for token in tokens]
    if "ST" in spelt:
        for at, token in enumerate(spelt):
            if token == "ST":
                spelt[at] = _meaning_of_st(spelt[at - 1] if at else "", spelt[at + 1 : at + 3], st)
    return spelt


def _meaning_of_st(before: str, after: list[str], if_between_words: str) -> str:
    if before[:1].isdigit() and before not in FLOORS:
        return "SAINT"
    if not after or not after[0].isalpha():
        return "STREET"
    if not before.isalpha():
        return "SAINT"
    is_saint = (
        not SAINTS.isdisjoint((after[0], after[0].removesuffix("S")))
        or before in STREET_ENDS | {"FLOOR", "FLAT"}
        or (before in BUILDINGS and after[-1] in STREET_ENDS)
    )
    return if_between_words or ("SAINT" if is_saint else "STREET")


def _with_phrases(text: str) -> str:
    """Respell the runs of words that have a standard form, such as CO OP and FLOOR 2."""
    text = _PHRASE.sub(lambda found: _PHRASES[found[0].replace("- ", "")], text)
    text = _NUMBER_IN_WORDS.sub(lambda m: f"{m[1]} {spellings.NUMBERS[m[2]]}", text)
    if not _DIGIT.search(text):
        return text
    text = _RUN_TOGETHER.sub(lambda found: f"{spellings.WORDS.get(found[1], found[1])} ", text)
    text = _NUMBERED_FLOOR.sub(lambda found: f"{_ORDINALS[found[1]]} FLOOR", text)
    text = _STAIRS_UP.sub(lambda found: f"{_ORDINALS[found[1]]} FLOOR", text)
    return _LOOSE_LETTER.sub(lambda found: found[1] + found[2], _NUMBER_SIGN.sub("", text))
