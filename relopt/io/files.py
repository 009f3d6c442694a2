"""Reading and writing files: the one place that knows about encodings."""

import codecs
import errno
import os
import shutil
import unicodedata
import warnings
from pathlib import Path

from relopt.errors import FileHeld, Place

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    place = Place(str(path))
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise place.error(f"cannot be read ({error.strerror})", "Check the path.") from None
    if len(data) > limit:
        raise place.error(f"is larger than the limit of {limit / 1e6:g} MB", "Split or shorten it.")
    return data


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """The text of a file as Windows, a spreadsheet or an editor saved it, with plain line ends."""
    place = Place(str(path))
    data = read_bytes(path, limit)
    known = encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise place.error(f"there is no encoding called {encoding}", "Try utf-8 or cp1252.") from None
    except UnicodeError:
        if known:
            raise place.error(f"is not valid {known} text", "Save it again as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        advice = "If names look wrong, save it as UTF-8."
        warnings.warn(f"{path} is not UTF-8, so it was read as Windows-1252. {advice}", stacklevel=2)
    if "\0" in text:
        raise place.error("is not a text file", "Save it as plain text in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark still shows itself: every other byte of Latin text is zero.
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3:
            return encoding
    return None


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole.

    A link stays a link, and the file keeps its permissions.
    """
    data, real = content.encode() if isinstance(content, str) else content, Path(os.path.realpath(path))
    draft = real.with_name(f".{real.name}.part")
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.unlink(missing_ok=True)
            with draft.open("xb") as stream:
                if real.exists():
                    shutil.copymode(real, draft)
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            _replace(draft, real, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        fix = "Free some space or choose" if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else "Choose"
        fix = f"What was there before is unchanged. {fix} another place."
        raise Place(str(path)).error(f"cannot be written ({error.strerror})", fix) from None


def _replace(draft: Path, real: Path, path: Path) -> None:
    try:
        if real.exists() and not real.is_file():
            raise PermissionError(errno.EPERM, "it is not a plain file")
        os.replace(draft, real)
    except OSError as error:
        if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
            raise
        fix = "It is unchanged. If another program such as Excel has it open, close it there; or choose another name."
        raise Place(str(path)).error(f"cannot be replaced ({error.strerror})", fix, FileHeld) from None
