"""Users' files as bytes and as text, whichever way they were saved."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from fleetlns import limits
from fleetlns.errors import InputError, nearest, shown, warn

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AS_UTF8 = 'Save it as UTF-8 (in Excel, "CSV UTF-8").'
_EXAMPLES = "cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), gbk (Chinese) or cp932 (Japanese)"
_NAME_IT = f'Or name its encoding, with --encoding or "encoding" in the problem file: {_EXAMPLES}.'
# A byte that Windows-1252 lacks, a word in another alphabet, or a letter in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{5}|\xc3[\xa1-\xbf]")
_END_OF_FILE_MARK = "\x1a"


class Encoding(NamedTuple):
    """The `encoding` option, for the files that have it. It applies to those that are not Unicode."""

    name: str | None = None


def named_encoding(name: str | None, place: object) -> Encoding:
    """Return the option, or raise InputError for a name that Python does not know as that of a text encoding."""
    try:
        if name is not None:
            "a".encode(name)
    except (LookupError, ValueError, TypeError):
        raise InputError(f"{place}: encoding {shown(name)} is unknown. Give a name such as {_EXAMPLES}.") from None
    return Encoding(name)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """Return a file's content, or raise InputError if it is missing, unreadable or over `limit` bytes."""
    content = bytearray()
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so count what arrives as well.
            while max(size, len(content)) <= limit and (chunk := file.read(limits.MEGABYTE)):
                content += chunk
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {missing_file_hint(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', None) or error}.") from None
    if max(size, len(content)) > limit:
        raise InputError(f"{path}: the file's size is over the limit of {limit // limits.MEGABYTE} MB for its kind.")
    return bytes(content)


def missing_file_hint(path: Path) -> str:
    """Return a sentence that offers the file of the nearest name."""
    try:
        match = nearest(path.name, os.listdir(path.parent), likeness=0.8)
    except (OSError, ValueError):
        match = None
    return f"Did you mean {shown(match)}?" if match and match != path.name else "Check the path."


def read_text(path: Path, limit: int = limits.FILE_BYTES, option: Encoding | None = None) -> str:
    """Return a file's text; see `decode`."""
    return decode(read_bytes(path, limit), path, option)


def decode(content: bytes, source: object, option: Encoding | None = None) -> str:
    """Return text without a byte-order mark and with "\\n" line ends, from Unicode or else a code page."""
    not_text = InputError(f"{source}: this is not a text file, or it is damaged: it holds NUL bytes.")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source}: byte {error.start} is not valid {encoding.upper()}. {_SAVE_AS_UTF8}") from None
        if option and option.name:
            text = _decode_named(content, option.name, source)
        elif b"\0" in content:
            raise not_text from None
        else:
            text = _decode_code_page(
                content, error.start, source, f"{_SAVE_AS_UTF8} {_NAME_IT}" if option else _SAVE_AS_UTF8
            )
    if "\0" in text:
        raise not_text
    return text.lstrip("\ufeff").rstrip(_END_OF_FILE_MARK).replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII letter.
    if re.match(rb"([^\0]\0){2}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", content) else None


def _decode_named(content: bytes, name: str, source: object) -> str:
    try:
        return content.decode(name)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: this is not in the encoding {shown(name)}. Try {_EXAMPLES}."
        ) from None


def _decode_code_page(content: bytes, first_odd_byte: int, source: object, fix: str) -> str:
    """No file says which code page it is in, so take the commonest and show what that gave."""
    line = content.count(b"\n", 0, first_odd_byte) + 1
    place = f"{source}, line {line}"
    if _NOT_WESTERN.search(content):
        raise InputError(f"{place}: the encoding is mixed, or is neither UTF-8 nor Windows-1252. {fix}")
    text = content.decode("cp1252")
    before = text[max(0, first_odd_byte - 15) : first_odd_byte].rpartition("\n")[2]
    sample = before + text[first_odd_byte : first_odd_byte + 15].splitlines()[0]
    warn(
        f"{place}: the encoding is not UTF-8, so it was read as Windows-1252, giving {shown(sample)}. "
        f"Are those letters wrong? {fix}"
    )
    return text
