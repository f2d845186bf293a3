"""A system as it was when an estimator was made, with every file that it names, so that another process can make the same one."""
import json
import os
import re
import tempfile
from ctypes import c_size_t, c_void_p
from pathlib import Path
from typing import Callable, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._checks import c_path
from ._library import CArray, COptions, library
from ._system import ARRAY_KEYS, Arrays, Description

# A comment, or a string and the colon that makes it a key.
_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?', re.DOTALL)
_FILE_KEYS = {f'"{key}"' for _, key in ARRAY_KEYS}


class Snapshot(TypedDict):
    """Pickles hold this, so its keys keep their meaning for good."""

    text: str  # the description, or a capture's metadata
    arrays: dict[str, NDArray[np.complex64]] | None  # those that a dict held, by their names in the text; None for a file
    files: dict[str, bytes]  # by their paths in the text


def create_from_text(text: str, arrays: Arrays, options: COptions) -> c_void_p:
    listed = (CArray * len(arrays))(*(
        CArray(name.encode()) if values is None
        else CArray(name.encode(), values.ctypes.data, (c_size_t * values.ndim)(*values.shape), values.ndim)
        for name, values in arrays.items()))
    handle = c_void_p()
    options.arrays, options.array_count = listed, len(listed)
    library.macaw_create(text.encode(), options, handle)
    return handle


def create_from_file(path: str, options: COptions) -> c_void_p:
    handle = c_void_p()
    library.macaw_create_from_file(c_path(path), options, handle)
    return handle


def of_dict(description: Description) -> Snapshot:
    arrays = {name: values.copy() for name, values in description.arrays.items() if values is not None}
    names = [name for name in description.arrays if name not in arrays]
    return {"text": description.text, "arrays": arrays, "files": _read(Path(), names)}


def of_file(path: str) -> Snapshot | None:
    """None for a pipe, which cannot be read twice."""
    if not os.path.isfile(path):
        return None
    content = Path(path).read_bytes()
    text = content.decode(json.detect_encoding(content), "replace")
    return {"text": text, "arrays": None, "files": _read(Path(path).parent, [name for _, name in _names(text)])}


def restore(snapshot: Snapshot, options: COptions) -> c_void_p:
    """The library reads files by name, so they are written out for as long as that takes."""
    text, arrays, files = snapshot["text"], snapshot["arrays"], snapshot["files"]
    if arrays is not None and not files:
        return create_from_text(text, arrays, options)

    with tempfile.TemporaryDirectory(prefix="macaw") as folder:
        places = {file: f"{number}-{Path(file).name}" for number, file in enumerate(files)}
        for file, place in places.items():
            Path(folder, place).write_bytes(files[file])

        # A dict's names start from the current folder, and a file's from its own. Working backward keeps the spans true.
        moved: dict[str, None] = {}
        for (start, end), name in reversed(_names(text)):
            if found := _file_of(name, places.__contains__):
                name = os.path.join("" if arrays is None else folder, places[found] + name[len(found):])
                text, moved[name] = text[:start] + json.dumps(name) + text[end:], None
        if arrays is not None:
            return create_from_text(text, {**arrays, **moved}, options)
        Path(folder, "system.json").write_text(text, "utf-8")
        return create_from_file(os.path.join(folder, "system.json"), options)


def _names(text: str) -> list[tuple[tuple[int, int], str]]:
    """Each name of an array's file, after its span in the text."""
    strings = [token for token in _TOKEN.finditer(text) if token[1]]
    return [(value.span(), json.loads(value[1])) for key, value in zip(strings, strings[1:])
            if key[2] and not value[2] and key[1].lower() in _FILE_KEYS]


def _file_of(name: str, exists: Callable[[str], bool]) -> str | None:
    """A name may go on to pick one of its file's arrays, as in radio.mat:W."""
    parts = name.split(":")
    starts = (":".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((start for start in starts if exists(start)), None)


def _read(folder: Path, names: list[str]) -> dict[str, bytes]:
    files = dict.fromkeys(_file_of(name, lambda file: os.path.isfile(folder / file)) for name in names)
    return {file: (folder / file).read_bytes() for file in files if file}
