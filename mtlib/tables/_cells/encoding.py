"""Turn a file's bytes into text.

A file does not say which Windows code page it is in, and general detectors need more text than a
few part names. So each code page is scored by how likely the words are in one of its languages,
and when none stands out the names are refused, not guessed.
"""

import codecs
import math
import re
from itertools import pairwise
from typing import NamedTuple

from mtlib.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
#: The letters beyond ASCII of each code page's languages, the commonest first.
_LATIN = {
    "cp1252": "äüöß éèàêçâîôûùëïœüö óíáéñúü ãçáéíóõêúâàô àèùòìé äöåé øåæé ëéïèö",
    "cp1250": "łęąóżśćńź íáéřěžýčšůúňťď áíýčžéšúľťóôňäďĺ áéóöőíüúű ăţşîâ čšžćđ",
    "cp1254": "ıüşçğöİâ",
    "cp1257": "āēīšūņļžķčģ ėšųįžūąčę äõüöšž",
}
_OTHER = {
    "cp1251": "оеаинтсрвлкмдпуяыьгзбічйхжшюцщэфъєїёјљњћђџґў",
    "cp1253": "αοιετνρσκπμλυςηάίόέγδήωύχθφώβξζψϊΐϋ",
    "cp1255": "יוהלמארתבשנעםדקחפסכגטצןזךףץ",
    "cp1256": "اليمونرتبةدعسفهكکقحجشأطصزخإىضگپغثذئءچظآژؤ",
    "cp874": "านรอกเ่ง้มยลวัีดทสติะปบคหแพขจุื็ใไชู์ำโึผถซศณธษญภฟ๊ฐฝฉฮฎฏฤฑฒ๋ๆฯฬฆ",
}
#: The byte pairs that hold each script's everyday characters, and the chance of each such pair:
#: its range's share of a text, over the number of characters in the range.
_PAIRS = {
    "gbk": [(rb"[\xb0-\xd7][\xa1-\xfe]", 1 / 3755), (rb"[\xa1\xa3][\xa1-\xfe]", 0.02 / 188)],
    "cp949": [(rb"[\xb0-\xc8][\xa1-\xfe]", 1 / 2350)],
    "cp950": [(rb"[\xa4-\xc6].", 1 / 5401), (rb"\xa1.", 0.02 / 157)],
    "cp932": [(rb"[\x82\x83].|\x81[\x40-\x7a]", 0.6 / 200), (rb"[\x88-\x98].", 0.4 / 2965)],
}
#: Signs that any language may use. Ø stands for a diameter.
_SIGNS = "€£°µ±²³½¼¾×–—‘’“”«»®™№…\u00a0Øø"
#: A sign inside a word, or a letter that only ends words and does not end this one.
_MISPLACED = re.compile(r"(?<=[A-Za-ln-z])[£±³¼¾½]|[£±³¼¾½®](?=[a-z])|[ךםןףץς](?=\w)")
#: A place at which a letter of ASCII adjoins another letter.
_JOIN = re.compile(r"(?=[A-Za-z][^\W\0-\x7f]|[^\W\0-\x7f][A-Za-z])")

#: The chances of one of the `_SIGNS`, of a letter that a language lacks, and of such a byte pair.
_SIGN, _RARE, _RARE_PAIR = 0.01, 1e-5, 1e-5 / 100
#: The chance of a character that was met before. It is the same in any code page of pairs.
_REPEATED = 1 / 500
#: What each oddity takes off a log probability, by how seldom real text has it.
_UNUSUAL, _ODD, _WRONG = 2, 5, 7
#: The odds by which the best code page must beat the next. Western European is by far the
#: commonest, so it starts with those odds in hand, and then needs a quarter of them.
_ODDS = 20
_WESTERN = "cp1252"
#: The chances per byte below which a text reads poorly in a code page, and is nonsense in it.
_POOR, _NONSENSE = 1 / 80, 1 / 400
#: The bytes that are enough to recognise UTF-16, and the words that are enough for a code page.
_FIRST_BYTES, _WORDS, _WORD_LENGTH = 400, 300, 100


class Decoded(NamedTuple):
    """A text, its code page if that was inferred, and any reason to doubt its letters."""

    text: str
    page: str = ""
    doubt: str = ""


def decode(data: bytes, source: str, encoding: str | None) -> Decoded:
    """A file's text: in the given encoding, the one that its bytes show, or else the likeliest."""
    encoding = encoding or _evident_encoding(data)
    try:
        return Decoded(data.decode(encoding or "utf-8"))
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: give one such as cp1252") from None
    except UnicodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{source} is damaged, or is not in {encoding}") from None
    # It may yet be UTF-8 with a few stray bytes, and then only a cell that holds one is refused.
    as_utf8 = Decoded(data.decode("utf-8", "replace"))
    return as_utf8 if encoding else _likeliest(data, as_utf8)


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 if every other byte tends to be zero."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:_FIRST_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:  # a quarter of its characters are ASCII
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _likeliest(data: bytes, as_utf8: Decoded) -> Decoded:
    """The text in the code page that suits its words best, unless it is damaged UTF-8."""
    words = [word for word in dict.fromkeys(re.findall(rb"[@-\xff]+", data)) if not word.isascii()]
    sample = b" ".join(word[:_WORD_LENGTH] for word in words[:_WORDS])
    ranked = _ranked_pages(data, sample)
    if not ranked:
        return as_utf8
    (best, page), *others = ranked
    high_bytes = len(re.findall(rb"[\x80-\xff]", sample))
    mostly_utf8 = len(re.findall("[^\0-\x7f\ufffd]", as_utf8.text)) >= as_utf8.text.count("\ufffd")
    if mostly_utf8 and best < high_bytes * math.log(_POOR):
        return as_utf8

    odds = _ODDS / 4 if page == _WESTERN else _ODDS
    rivals = [name for score, name in others if best - score < math.log(odds)]
    doubt = ""
    if rivals or (page != _WESTERN and best < high_bytes * math.log(_NONSENSE)):
        doubt = (
            f"the letters are ambiguous: the file is not UTF-8, and its code page could be {page} "
            f"or {', '.join(rivals[:3]) or 'another'}. Name it, as with -p encoding {page}, or "
            "save the file as 'CSV UTF-8'"
        )
    return Decoded(data.decode(page), page, doubt)


def _ranked_pages(data: bytes, sample: bytes) -> list[tuple[float, str]]:
    """Each possible code page after its score, the best first. Those that agree count once."""
    by_text: dict[str, tuple[float, str]] = {}
    for page in (*_LATIN, *_OTHER, *_PAIRS):
        try:
            data.decode(page)
        except UnicodeError:
            continue
        text = sample.decode(page, "ignore")
        scored = (_score_pairs(text, page) if page in _PAIRS else _score_letters(text, page), page)
        by_text[text] = max(scored, by_text.get(text, scored))
    return sorted(by_text.values(), reverse=True)


def _score_pairs(text: str, page: str) -> float:
    """The log probability of the characters beyond ASCII, in a code page of two bytes for each."""
    beyond = re.findall(r"[^\0-\x7f]", text)
    score = 0.0
    for character in dict.fromkeys(beyond):
        pair = character.encode(page)
        chances = (p for pattern, p in _PAIRS[page] if re.fullmatch(pattern, pair, re.DOTALL))
        score += math.log(next(chances, _RARE_PAIR))
    repeats = len(beyond) - len(set(beyond))
    return score + repeats * math.log(_REPEATED) - _ODD * len(_JOIN.findall(text))


def _score_letters(text: str, page: str) -> float:
    """The log probability of the characters beyond ASCII, in a code page's likeliest language."""
    score = math.log(_ODDS) if page == _WESTERN else 0.0
    score -= _ODD * sum(a.islower() and b.isupper() for a, b in pairwise(text))
    score -= _WRONG * len(_MISPLACED.findall(text))
    if page in _LATIN:  # accented letters stand among plain ones, and other scripts apart from them
        score -= _UNUSUAL * len(re.findall(r"(?=[^\0-\x7f]{2})", text))
    else:
        capitals = sum(a.isupper() and b.isupper() for a, b in pairwise(text))
        score -= _ODD * len(_JOIN.findall(text)) + _UNUSUAL * capitals**0.5
    beyond = re.findall(r"[^\0-\x7f]", text)
    languages = [_chances(letters) for letters in (_LATIN | _OTHER)[page].split()]
    return score + max(
        sum(math.log(chances.get(character, _RARE)) for character in beyond)
        for chances in languages
    )


def _chances(letters: str) -> dict[str, float]:
    """The chance of each of a language's letters, which falls with its rank as in Zipf's law."""
    weights = {letter: 1 / (rank + 4) for rank, letter in enumerate(letters)}
    lower = {letter: weight / sum(weights.values()) for letter, weight in weights.items()}
    upper = {letter.upper(): chance / 2 for letter, chance in lower.items()}
    return dict.fromkeys(_SIGNS, _SIGN) | upper | lower
