"""The code page of a text that is not Unicode: the one in which its words use the letters of one language."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

_WESTERN = ("äöåšž", "äöüß", "æøåé", "õäöüšž", "áðéíóúýþæö", "àâçéèêëîïôùûüœ", "áéíóúñü", "àèéìòù", "ãõáàâçéêíóôú")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_BALTIC = ("āčēģīķļņšūž", "ąčęėįšųūž")
_CYRILLIC = ("абвгґдеёєжзиіїйклмнопрстуўфхцчшщъыьэюя",)
#: By how common they are. Of two that fit equally, the earlier is taken.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1257": _BALTIC,
    "cp1251": _CYRILLIC,
    "iso8859-2": _CENTRAL,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
    "cp852": _CENTRAL,
}
_SIGNS = re.compile(r"(?<![^\W\d])µ|[²³¹°](?![^\W\dC])|(?<![^\W\d])[±·×€§©‰“„«]|[–—’”»…\xa0]")


def _fits_an_alphabet(word: str, alphabets: Sequence[str]) -> bool:
    foreign = {letter for letter in word.lower() if not letter.isascii()}
    if not (word.isupper() or word[1:] == word[1:].lower()):
        return not foreign
    latin = sum(letter.isascii() for letter in word)
    plausible = latin == 0 and len(word) > 1 if alphabets is _CYRILLIC else latin > 0 or len(word) < 3
    return not foreign or (plausible and any(foreign <= set(alphabet) for alphabet in alphabets))


def likely_code_pages(raw: bytes) -> tuple[list[str], bool]:
    """The code pages that fit best and give different text, and whether all words then look right."""
    words = set(re.findall(rb"[A-Za-z]{0,40}[\x80-\xff][A-Za-z\x80-\xff]{0,40}", raw[:2_000_000]))
    readings: dict[tuple[str, ...], tuple[int, str]] = {}
    for name, alphabets in _ALPHABETS.items():
        with suppress(UnicodeDecodeError):
            raw.decode(name)
            texts = tuple(word.decode(name) for word in sorted(words))
            odd = sum(
                not _fits_an_alphabet(part, alphabets) for text in texts for part in _SIGNS.sub(" ", text).split()
            )
            if texts not in readings or odd < readings[texts][0]:
                readings[texts] = odd, name
    fewest = min(odd for odd, _ in readings.values())
    return [name for odd, name in readings.values() if odd == fewest], fewest == 0
