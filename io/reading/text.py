"""Bytes to text, in the encodings that editors and spreadsheets save; and TOML."""

import codecs
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.io.reading import limits

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS = "Save the file as UTF-8 (in Excel, as 'CSV UTF-8')."
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # Not in Windows-1252.
    rb"|[\xc2-\xc5][\x80-\x9f\xa1-\xbf]|\xe2\x80"  # UTF-8 among stray bytes.
    rb"|[A-Za-z][\x80-\x84\x86-\x89\x8e][a-z]"  # Mac and DOS accents, which would be symbols inside a word.
    rb"|[\x80-\x9f\xa1-\xff]{4}"  # Other scripts run where Western accents stand alone.
)


def check_file(path: Path, limit: int) -> None:
    """Refuse what is not a file, or is too large."""
    try:
        if path.is_file():
            limits.at_most(path.stat().st_size, limit, "bytes", "Keep only what is needed.", str(path))
            return
        if path.exists():
            raise InputError("This is not a file.", "Give the path of a file.", file=str(path))
        others = sorted(other.name for other in path.parent.iterdir()) if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    nearest = suggest(path.name, others)
    raise InputError("There is no such file.", nearest if nearest.endswith("?") else "Check the path.", file=str(path))


def unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or str(error)
    return InputError(f"It cannot be read: {cause}.", "Check the path and its permissions.", file=str(path))


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def to_utf8(raw: bytes, file: str) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with plain line ends and no mark, and a notice if its encoding had to be assumed."""
    notices = []
    if encoding := _wide_encoding(raw):
        try:
            raw = raw.decode(encoding).encode()
        except UnicodeDecodeError:
            raise InputError(f"The file starts as {encoding.upper()} but is damaged.", _SAVE_AS, file=file) from None
    raw = raw.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := raw.find(b"\0")) >= 0:
        raise InputError("The file holds a NUL byte, so it is not text.", _SAVE_AS, file=file, row=_line(raw, at))
    try:
        if not raw.isascii():
            raw.decode()
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(raw):
            cause = "The text is neither UTF-8 nor Windows-1252, and the file does not say what its encoding is."
            raise InputError(cause, _SAVE_AS, file=file, row=_line(raw, error.start)) from None
        text = raw.decode("cp1252")
        before = re.split(r'[\n\t,;"]', text[max(error.start - 20, 0) : error.start])[-1]
        after = re.split(r'[\n\t,;"]', text[error.start : error.start + 20])[0]
        notices.append(f"Read as Windows-1252, which gives {before + after!r}. If that is wrong, save it as UTF-8.")
        raw = text.encode()
    return raw, notices


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every Latin letter.
    even, odd = raw[0:200:2], raw[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _line(raw: bytes, at: int) -> int:
    return raw.count(b"\n", 0, at) + 1


def read_toml(path: str | Path) -> dict[str, Any]:
    """A TOML file in any encoding that `to_utf8` knows."""
    file, raw = str(path), read_bytes(Path(path), limits.TOML_BYTES)
    try:
        text = to_utf8(raw, file)[0].decode()
    except InputError:
        # Text in an unknown encoding does no harm while it stays in comments.
        with suppress(InputError):
            if "\ufffd" not in repr(settings := _parse_toml(raw.decode("utf-8-sig", "replace"), file)):
                return settings
        raise
    return _parse_toml(text, file)


def _parse_toml(text: str, file: str) -> dict[str, Any]:
    # Code fences and no-break spaces come with text that is pasted from a page.
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(re.sub("[\u00a0\u202f\u3000]", " ", text))
    except RecursionError:
        raise InputError("The brackets are nested too deeply.", "Flatten them.", file=file) from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        row = int(found[1]) if (found := re.match(r"line (\d+)", place)) else None
        line = text.split("\n")[row - 1] if row else ""
        shown = f" in {line.strip()[:80]!r}" if line.strip() else ""
        raise InputError(f"This is not valid TOML: {cause}{shown}.", _toml_remedy(line), file=file, row=row) from None


def _toml_remedy(line: str) -> str:
    remedies = {
        "[“”‘’„«»]": 'Use straight quotes ("), not curly ones.',
        r'"[^"]*\\': "Write a path with / or in single quotes: in double quotes, \\ starts an escape.",
        r"=\s*[-+]?[\d.]+\s*%": "Write a fraction: 0.1 for 10%.",
        r"=\s*[-+]?\d[\d.]*[, ]\d": "Write a number with a decimal point and no separators: 1.5 or 100000.",
        r"=\s*[-+]?\.\d": "Put a digit before the decimal point: 0.5.",
        r"=\s*[−–]": "Use a plain hyphen (-) as the minus sign.",
        r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
        r"""=\s*\[?\s*[^\W\d][^"']*$""": 'Put text in quotes: key = "text".',
        r"^\s*\[shocks\]": "Start each shock with [[shocks]], in double brackets.",
    }
    found = (remedy for pattern, remedy in remedies.items() if re.search(pattern, line[:200]))
    return next(found, "Write each setting once, as key = value on its own line.")
