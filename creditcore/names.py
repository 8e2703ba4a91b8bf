"""When two names are the same name."""

import unicodedata

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))


def name_key(name: str) -> str:
    """A name without its case and extra spaces. Tables are matched, and random numbers keyed, by it."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).replace("\u2019", "'")
    return " ".join(name.casefold().split())


def word_key(text: str) -> str:
    """Letters and digits alone, to match headers and keywords: 'Recovery_Mean' is 'recoverymean'."""
    return "".join(filter(str.isalnum, name_key(text)))
