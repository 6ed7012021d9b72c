"""Guesses the Windows code page of text that is not Unicode."""

import re

_LATIN = ["cp1252", "cp1250", "cp1257", "cp1254"]
_OTHER = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
# The two bytes of the characters in everyday use, which each national standard keeps together.
# Korean comes first: all of its pairs are everyday Chinese too, but Chinese soon has others.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa2\xa4-\xc6][\x40-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}


def likely_pages(data: bytes) -> list[str]:
    """Every code page that is known, the likeliest first."""
    sample = data[: 1 << 20] + data[1 << 20 : 2 << 20].partition(b"\n")[0]  # whole characters
    # Only the words outside ASCII tell code pages apart. In Latin script, most of their letters are in it.
    words = b" ".join(
        dict.fromkeys(re.findall(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*", sample))
    )
    latin = len(re.findall(rb"[\x80-\xff]{3}", words)) * 8 <= len(re.findall(rb"[\x80-\xff]", words))
    alphabets = _latin_pages(words) if latin else _other_pages(words)
    return _east_asian_pages(sample) + alphabets + _LATIN + _OTHER


def _east_asian_pages(data: bytes) -> list[str]:
    shares = {page: _everyday_share(data, page) for page in _EVERYDAY}
    return sorted((page for page in shares if shares[page] >= 0.8), key=lambda page: -shares[page])


def _everyday_share(data: bytes, page: str) -> float:
    """The share of everyday characters. A lone one is more likely an accent and the letter after it."""
    try:
        runs = set(re.findall("[^\x00-\x7f]+", data.decode(page)))
        pairs = [sign.encode(page) for sign in set("".join(runs))]
    except UnicodeError:
        return 0
    if len(pairs) < 3 or 2 * sum(len(run) > 1 for run in runs) < len(runs):
        return 0
    return sum(bool(re.fullmatch(_EVERYDAY[page], pair)) for pair in pairs) / len(pairs)


def _latin_pages(words: bytes) -> list[str]:
    """The wrong page puts signs in the middle of words. Of equally good pages, the commonest comes first."""
    return sorted(_LATIN, key=lambda page: _signs_in_words(words.decode(page, "replace")))


def _signs_in_words(text: str) -> int:
    return sum(not sign.isalpha() for sign in re.findall("[^\x00-\x7f](?=[A-Za-z])", text))


def _other_pages(words: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    ranks = [
        (not "".join(str(match).split()).isalpha(), match.chaos, _OTHER.index(match.encoding))
        for match in from_bytes(words, cp_isolation=_OTHER, threshold=1)
    ]
    return [_OTHER[i] for *_, i in sorted(ranks)]
