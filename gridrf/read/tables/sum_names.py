"""What a row's name says about its being a sum or a mean."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum

_WORD = re.compile(r"[^\W_]+")
_TOTAL = (
    r"(?:grand_|sub_?|sous_)?tota(?:ls?|le|lt|al|ux)|subtotaal|sum|(?:zwischen|gesamt)?summe|summa|(?:ins)?gesamt|"
    r"(?:gesamt)?ergebnis|zusammen|(?:kaikki_)?yhteensä|yht|i_alt|sammanlagt|samtals|razem|ogółem|suma|celkem|spolu|"
    r"kokku|kopā|iš_viso|összesen|ukupno|skupaj|toplam|jumlah|итого|всего|усього|всього|разом|σύνολο|合计|总计|合計"
)
_WHOLE = (
    r"of|for|all|the|n|\d+|sites|countries|years|regions|classes|categories|projects|areas?|ha|land|emissions?|"
    r"général|drained|organic|soils?|national|country|net"
)
_PLACE = re.compile(r"(^|_)(farm|estate|ltd|llp|plc|inc|gmbh|oy|ab|moss|moor|hill|valley|energies|park|lake)(_|$)")
_IS_TOTAL = re.compile(rf"(?:{_TOTAL}|sums|all|overall)(?:_(?:{_WHOLE}))*")
_HAS_TOTAL = re.compile(rf"(?:{_TOTAL}|all)_(.+)|(.+?)_(?:{_TOTAL})")
_IS_MEAN = re.compile(
    r"(mean|average|median)s?(_(of|for|all|n|sites|countries|years|\d+)(_.*)?)?|avg|st(d|andard)?_?dev(iation)?|"
    r"keskiarvo|mittelwert|medel(värde)?"
)
_AFTER_MEAN = re.compile(r"s_?[de]m?|std|standard_error|m(in|ax)(imum)?|n|count|cv|range")  # SE alone is Sweden
_WORLD = re.compile(
    r"(the_|whole_|entire_)?(world(wide)?|global|globe|national|nationwide|whole_country)|wld|owid_wrl|welt(weit)?|"
    r"monde|mundo|mondo|wereld|maailma|världen|verden|świat|мир|dunia|koko_maa|hela_landet|riket|bundesweit"
)
_EUROPE = re.compile(r"(eu|european_union|eea)(_?\d\d.*)?|europ[ea]")
_GROUP = re.compile(
    r"(?!south_africa$)((north|south|east|west|central|middle|south_?east|latin|sub_saharan)(ern)?_)?"
    r"(europe|africa|asia|americas?|oceania)|(non_)?annex_[i1](_.*)?|oecd|asean|g7|g20|nordics?|scandinavia|caribbean|"
    r"fennoscandia|baltic_states|benelux|australia_and_new_zealand|(?!other|rest).*_countries|.*_developing_states|"
    r".*_income(_economies)?"
)
_CODE = re.compile(r"\d+(?:\.[A-Za-z\d]{1,2})*(?=\.? +[^\W\d]{3})|\d+\.[A-Z](?:\.\w{1,2})*")  # as in "4.B.1 Cropland"
OF_WHICH = re.compile(r"(?i)\W*(of which|thereof|davon|darunter|dont|josta|joista|varav|heraf|waarvan|w tym)\b")
_EU_STATE = re.compile(
    r"austria|belgium|bulgaria|croatia|cyprus|czechia|czech_republic|denmark|estonia|finland|france|germany|greece|"
    r"hungary|ireland|italy|latvia|lithuania|luxembourg|malta|netherlands|poland|portugal|romania|slovakia|slovenia|"
    r"spain|sweden|aut|bel|cze|deu|dnk|esp|est|fin|fra|hun|irl|ita|ltu|lva|nld|pol|rou|swe|"
    r"de|dk|ee|fi|fr|ie|lt|lv|nl|pl|se"
)


class Named(IntEnum):
    """What a label calls its row, from the weakest sign of a sum to the strongest."""

    PART = 0
    BLANK = 1
    MAYBE = 2  # such as "All forests", "All Saints" or "Total Farm"
    PHRASE = 3  # such as "Nordic total"
    TOTAL_OF = 4  # such as "Total forest"
    MEAN = 5
    TOTAL = 6


def _words(label: str) -> str:
    return "_".join(_WORD.findall(label[:80].casefold()))


def named_as(labels: Sequence[str]) -> list[Named]:
    """What each of a column's distinct labels calls its rows."""
    words, found = (
        [label if label[:1].isdigit() and label[-1].isdigit() else _words(label) for label in labels],
        list[Named](),
    )
    known = set(words)
    is_range = {"low", "high"} <= known or {"lower", "upper"} <= known  # in which the mean is one estimate of three
    for label, word in zip(labels, words, strict=True):
        if _IS_MEAN.fullmatch(word) or (found and found[-1] >= Named.MEAN and _AFTER_MEAN.fullmatch(word)):
            found.append(Named.PART if is_range else Named.MEAN)
        elif _IS_TOTAL.fullmatch(word):
            found.append(Named.TOTAL)
        elif not (phrase := _HAS_TOTAL.fullmatch(word)):
            found.append(Named.PART if label else Named.BLANK)
        elif word.startswith(("all_", "sum_")) or (_PLACE.search(word) and (phrase[1] or phrase[2]) not in known):
            found.append(Named.MAYBE)
        else:
            is_subtotal = (phrase[1] or phrase[2]) in known
            found.append(Named.TOTAL if is_subtotal else Named.TOTAL_OF if phrase[1] else Named.PHRASE)
    return found


def is_world(label: str) -> bool:
    """Whether it names the whole world or the whole country."""
    return bool(_WORLD.fullmatch(_words(label)))


def _code(label: str) -> str:
    return found[0] if (found := _CODE.match(label)) else ""


def members_among(label: str, labels: Sequence[str]) -> list[int]:
    """The positions of the labels that a group is known to contain."""
    word, others = _words(label), [(place, _words(other)) for place, other in enumerate(labels) if other != label]
    if _WORLD.fullmatch(word):
        return [place for place, _ in others]
    if _EUROPE.fullmatch(word):
        return [place for place, other in others if _EU_STATE.fullmatch(other)]
    if code := _code(label):
        return [place for place, other in enumerate(labels) if _code(other).startswith(f"{code}.")]
    return [place for place, other in others if other == f"{word}_mainland"]


def groups_among(labels: Sequence[str]) -> list[bool]:
    """Which labels name a group of countries, a country beside its mainland, or a code beside its parts."""
    words, codes = list(map(_words, labels)), list(map(_code, labels))
    mainlands = {word.removesuffix("_mainland") for word in words if word.endswith("_mainland")}
    parents = {code.rpartition(".")[0] for code in codes} - {""}
    return [
        word in mainlands or code in parents or any(kind.fullmatch(word) for kind in (_WORLD, _EUROPE, _GROUP))
        for word, code in zip(words, codes, strict=True)
    ]


def is_continent_or_bloc(label: str) -> bool:
    """Whether it names a group of countries whose members gridrf does not know."""
    return bool(_GROUP.fullmatch(_words(label)))
