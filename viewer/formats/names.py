"""Names of materials and files, in the code page of whichever computer wrote them."""

import os
import re
from contextlib import suppress

from viewer.files import as_utf8

_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "big5", "mac-roman")
# Two kana or common kanji in a row, or one whose bytes Windows-1252 lacks. There they would be punctuation.
_SHIFT_JIS = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}|[\x81\x8d\x8f\x90\x9d]")


def decoded(data: bytes) -> str:
    """As `as_utf8` reads it, unless it looks like Shift-JIS."""
    with suppress(UnicodeError):
        if _SHIFT_JIS.search(data) and data.decode(errors="ignore").encode() != data:
            data = data.decode("cp932").encode()
    return as_utf8(data).decode()


def other_spellings(name: str) -> list[str]:
    """What the name reads as after an exporter, or another code page, has had it."""
    spellings = [name.replace(" ", "_"), name.replace(" ", "%20")]
    if not name.isascii():
        spellings.append(os.fsencode(name).decode(errors="replace"))  # where the locale is not UTF-8
        for page in _CODE_PAGES:
            with suppress(UnicodeError):
                data = name.encode(page, "surrogateescape")
                spellings += [data.decode("cp1252", "replace"), decoded(data)]
    return spellings
