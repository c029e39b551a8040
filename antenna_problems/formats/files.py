"""Reading text as editors save it, and writing without leaving half a file."""

import codecs
import os
import secrets
from os import PathLike
from pathlib import Path

from antenna_problems.checks import InputError

MAX_FILE_BYTES = 5_000_000
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u200b": ""})


def read_text(path: str | PathLike[str]) -> str:
    """UTF-8, UTF-16 or Windows text, with plain line ends, spaces and minus signs."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES // 10**6} MB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file; from a spreadsheet, save it as CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN).rstrip("\x1a")


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    target = Path(path)
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
