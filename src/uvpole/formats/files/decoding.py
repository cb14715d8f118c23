"""Files as people save them, to text with plain line ends."""

import codecs
import os
import re
import unicodedata

from uvpole.errors import Place, Source, refusal
from uvpole.limits import MAX_INPUT_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNKNOWN = "\ufffd"
# Nothing in a file says which code page it has. The Western and the Greek one of Windows agree on
# quotes, dashes, the fixed space, two superscripts, the micro sign and two dots, but on no other letter.
_AGREED = b"\x91\x92\x93\x94\x95\x96\x97\xa0\xb2\xb3\xb5\xb7"
_CODE_PAGE = {
    byte: bytes([byte]).decode("cp1252") if byte in _AGREED else _UNKNOWN for byte in range(128, 256)
}
_COMMENT = r"#.*|^\*.*|\(\*(?s:.*?)(?:\*\)|\Z)"  # in any dialect
# How Greek letters, superscripts and signs in UTF-8 begin, if they are taken for Windows-1252.
_GARBLED = "[ÂÃÎÏ][\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u2122]|â[\u02c6\u20ac\u201e]"
_LINE_END = "\r+\n?|[\x85\u2028\u2029]"


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    if 8 * start.count(0) > len(start):  # mostly ASCII, with every other byte zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _outside_comments(pattern: str, text: str) -> re.Match[str] | None:
    matches = re.finditer(f"{_COMMENT}|({pattern})", text, re.MULTILINE)
    return next((match for match in matches if match[1]), None)


def _from_code_page(data: bytes, name: str) -> str:
    text = re.sub(_LINE_END, "\n", data.decode("latin-1").translate(_CODE_PAGE))
    if match := _outside_comments(_UNKNOWN, text):
        raise refusal(
            "the file is not in UTF-8, and this character depends on its code page",
            Place(Source(text, name), *match.span()),
            "Save the file as UTF-8.",
        )
    return text


def decode(data: bytes, name: str) -> str:
    """Return the text of a file in UTF-8, UTF-16 or a Windows code page. `name` is for messages.

    >>> decode("m²\\r\\n".encode("utf-16"), "mass.txt")
    'm²\\n'
    """
    if len(data) > MAX_INPUT_BYTES:
        raise refusal(f"{name} is larger than the limit of {MAX_INPUT_BYTES // 10**6} MB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in data or data.startswith(codecs.BOM_UTF8):
            raise refusal(
                f"{name} is damaged, or is not a text file", hint="Save it as UTF-8 text."
            ) from None
        text = _from_code_page(data, name)
    if "\0" in text:
        raise refusal(f"{name} is not a text file", hint="Save it as UTF-8 text.")
    if not text.isascii() and (match := _outside_comments(_GARBLED, text)):
        raise refusal(
            "these characters are UTF-8 that was opened in a code page, and so saved twice",
            Place(Source(text, name), *match.span()),
            "Open the original as UTF-8.",
        )
    return normalized(text)


def normalized(text: str) -> str:
    """Return text with plain line ends and composed letters, and without the marks of its file."""
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS may end a file with Ctrl-Z
    if text.isascii() and "\r" not in text:
        return text
    return unicodedata.normalize("NFC", re.sub(_LINE_END, "\n", text))


def read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of the file at `path`."""
    try:
        with open(path, "rb") as file:
            data = bytearray()
            while len(data) <= MAX_INPUT_BYTES and (block := file.read(1 << 20)):
                data += block
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise refusal(f"cannot read {os.fspath(path)}: {cause}") from None
    return decode(bytes(data), os.fspath(path))
