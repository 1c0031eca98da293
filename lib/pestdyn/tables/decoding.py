"""From a text file's bytes to its characters."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables.cells import fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"<?xml": "XML",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "mac_roman", "cp850", "cp1251", "cp1253", "cp1254", "cp1257"),
    *("koi8_r", "cp866", "cp1256", "cp1255", "gbk", "cp932", "big5", "cp949"),
)
_EAST_ASIAN = {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "HANGUL"}
_SYMBOLS = "°ºª²³µ±×€£¿¡«»“”‘’–—…·"
_WORDS = re.compile(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]+")
_WEB_PAGE = re.compile(r"\s*<(!doctype html|html|table|meta|head)\b", re.IGNORECASE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
# Python keeps each byte that is not UTF-8 as a lone surrogate.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _is_plausible(word: str) -> bool:
    """Whether a word has the letters of one script, in a usual mix of cases. A wrong code page seldom gives that."""
    letters = word.strip(_SYMBOLS)
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    foreign = sum(not letter.isascii() for letter in letters)
    if scripts == {"LATIN"} and (foreign > max(len(letters) / 2, 1) or letters[0] in "çÿþðÝ"):
        return False
    is_cased = letters in (letters.lower(), letters.upper(), letters.capitalize())
    return scripts <= _EAST_ASIAN or (len(scripts) == 1 and letters.isalpha() and is_cased)


def _likeliest_code_page(content: bytes, expected: Sequence[str]) -> str:
    """The one that gives the expected names, or else the fewest odd words. Earlier ones win a tie."""
    sample = b"\n".join([line for line in content[:500_000].splitlines() if not line.isascii()][:200])
    merits = {}
    for code_page in _CODE_PAGES:
        with suppress(UnicodeError):
            text = sample.decode(code_page)
            words, names = set(_WORDS.findall(text)), set(map(fold, re.split(r'[\n\t,;|"(]', text)))
            odd = sum(not word.isascii() and not _is_plausible(word) for word in words)
            merits[code_page] = sum(fold(name) in names for name in expected), -odd
    return max(merits, key=merits.__getitem__)


def _guessed(content: bytes, expected: Sequence[str]) -> tuple[str, str]:
    """Text that is not UTF-8, and the name of its code page."""
    mixed = content.decode("utf-8", "surrogateescape")
    # Rows from two sources may be pasted together, but other scripts look like UTF-8 only here and there.
    is_mixed = re.search("[a-z][À-ÿ]|[À-ÿ][a-z]", mixed)
    if not is_mixed and (code_page := _likeliest_code_page(content, expected)) != "cp1252":
        with suppress(UnicodeError):
            return content.decode(code_page), code_page
    return mixed.translate(_STRAY_BYTES), "Windows-1252"


def decode(content: bytes, encoding: str | None, expected: Sequence[str] = ()) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {kind}. Save the table as .xlsx or CSV.")
    known, notes = encoding or _evident_encoding(content), []
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        if known:
            raise InputError(f"The file is not valid {known} text. Save it again as CSV UTF-8.") from None
        text, code_page = _guessed(content, expected)
        note = tr(
            "Letters that are not UTF-8 were read as {code_page}. If names look wrong, set the option 'encoding'.",
            code_page=code_page,
        )
        notes.append(note)
    if len(_CONTROL.findall(text[:2000])) > 2:
        raise InputError("The file is neither text nor a workbook. Save the table as .xlsx or CSV.")
    if _WEB_PAGE.match(text.removeprefix("\ufeff")):
        raise InputError(
            "The file is a web page, whatever its name. Open it in a spreadsheet, and save it as .xlsx."
        )
    return text.removeprefix("\ufeff"), notes
