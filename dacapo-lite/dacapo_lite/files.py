"""Where things are installed, and how files are read and written."""

import codecs
import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

SHARE = Path(__file__).resolve().parent.parent
BIN = SHARE.parent.parent / "bin"
JAR = SHARE / "dacapo-lite.jar"
PLANS = SHARE / "plans"

Json = dict[str, Any]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


class Mistake(Exception):
    """Why a command cannot go on, in words for its user."""


def java() -> str:
    """HotSpot, in the JDK that Winnow was built for."""
    return (SHARE / "java-home").read_text().strip() + "/bin/java"


def encoding_of(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):  # no text begins with a NUL
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: Path) -> str:
    """A file that a person wrote, on any system, with its lines ended by newlines."""
    data = path.read_bytes()
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[:error.start].decode(encoding, "replace").count("\n") + 1
        raise Mistake(f"{path}:{line}: this is not {encoding.upper()} text; "
                      "save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Path, data: bytes) -> None:
    """Whatever kills this process or the machine, the file is whole or as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def digest(value: object) -> str:
    """A short name for anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]
