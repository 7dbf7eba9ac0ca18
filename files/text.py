"""Bytes to text, for every file that users supply."""

import codecs
import re
import unicodedata
from pathlib import Path

from . import limits
from .errors import InputError, warn

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "gb18030", "cp949", "mac_roman", "cp850"]


def check_file(path: Path, megabytes: int = limits.FILE_MEGABYTES) -> None:
    if not path.is_file():
        problem = "this is a folder, not a file" if path.is_dir() else "no such file"
        raise InputError(f"{problem}. Check the name and the folder.", source=str(path))
    if path.stat().st_size > megabytes * 1e6:
        raise InputError(f"the file is over the limit of {megabytes} MB. Make it smaller.", source=str(path))


def read_text(path: Path, encoding: str | None = None, megabytes: int = limits.FILE_MEGABYTES) -> str:
    check_file(path, megabytes)
    return decode(path.read_bytes(), str(path), encoding)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """With Unix line ends and no byte-order mark."""
    try:
        text = data.decode(encoding or _encoding(data, source))
    except (UnicodeError, LookupError) as error:
        raise InputError(f"the text cannot be decoded ({error}). Save it as UTF-8.", source=source) from None
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.", source=source)
    text = unicodedata.normalize("NFC", text)  # macOS may store an accent apart from its letter
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes, source: str) -> str:
    for mark, name in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        name = _code_page(data)
        if b"\0" not in data:
            warn(f"{source}: not UTF-8, so read as {name}. If names look wrong, save the file as UTF-8.")
        return name
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western Windows text, unless it has bytes that cp1252 lacks or whole words of non-ASCII letters."""
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "latin-1"
