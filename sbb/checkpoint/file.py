"""The checkpoint file: a line with the version, a line of JSON, raw arrays, and a checksum."""

import hashlib
import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.nl.errors import FileError
from sbb.nl.files import write_atomically
from sbb.search.packed_nodes import NODE_RECORD, NONE, PackedNodes
from sbb.standard.form_kernel import Box

VERSION = 2
MARK = b"sbb checkpoint "
TYPES: dict[str, np.dtype] = {
    "float": np.dtype("<f8"),
    "int": np.dtype("<i4"),
    "region": NODE_RECORD,
}
# These fields have other names in the file.
STORED_NAMES = {"open_nodes": "regions", "records": "regions", "pseudocosts": "experience"}
CHECKSUM = hashlib.sha256().digest_size


class SavedBlock(NamedTuple):
    """The search of one block. Columns are those of its standard form."""

    model: str  # fingerprints of the block, and of the standard form that `history` leads to
    form: str
    history: list[Box | float]
    may_seek_symmetry: bool
    point: Floats | None
    bound: float
    root_box: Box
    open_nodes: PackedNodes
    pseudocosts: Floats
    in_block: np.ndarray  # for each column, its variable in the block, or NONE
    in_model: np.ndarray  # the same in the model as read
    pruned_bound: float  # It holds for the points that the cutoff removed. It is new in version 2.


class Checkpoint(NamedTuple):
    """Values are as minimised."""

    model: str  # a fingerprint
    point: Floats | None
    bound: float
    ceiling: float  # Nodes with this bound were pruned for the user's cutoff.
    feas_tol: float
    slack: float
    presolve: bool
    disable: list[str]  # the techniques that must stay off for the nodes to hold an optimum
    nodes: int
    tolerance_steps: dict[str, int]
    blocks: list[SavedBlock]


def is_checkpoint(path: str) -> bool:
    with open(path, "rb") as file:
        return file.read(len(MARK)) == MARK


def write_checkpoint(path: str, checkpoint: Checkpoint) -> None:
    """Raises OSError."""
    arrays: list[np.ndarray] = []

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            kind = {"f": "float", "i": "int", "V": "region"}[value.dtype.kind]
            arrays.append(np.ascontiguousarray(value, TYPES[kind]))
            return {"array": kind, "length": value.size}
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            return dict(zip(_stored_names(value), map(plain, value), strict=True))
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(float(value))}
        return [plain(item) for item in value] if isinstance(value, list) else value

    head = b"%s%d\n%s\n" % (MARK, VERSION, json.dumps(plain(checkpoint)).encode())
    parts: list[bytes | memoryview] = [head, *(array.view(np.uint8).data for array in arrays)]
    checksum = hashlib.sha256()
    for part in parts:
        checksum.update(part)
    write_atomically(path, [*parts, checksum.digest()], durable=True)


def read_checkpoint(path: str) -> Checkpoint:
    """Raises FileError."""
    try:
        with open(path, "rb") as file:
            first = file.readline(len(MARK) + 12)
            version = re.fullmatch(MARK + rb"(\d+)\n", first)
            if not version:
                raise FileError(path, "this is not a checkpoint of sbb's", "line 1")
            if not 1 <= int(version[1]) <= VERSION:
                cause = f"format version {int(version[1])} needs a later release of sbb"
                raise FileError(path, cause, "line 1")
            content = first + file.read()
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror or error}") from None
    body = memoryview(content)[:-CHECKSUM]
    if hashlib.sha256(body).digest() != content[-CHECKSUM:]:
        raise FileError(path, "the checkpoint is cut off or damaged: its checksum is wrong")
    try:
        end = content.index(b"\n", len(first))
        return _parse(content[len(first) : end], body[end + 1 :], int(version[1]))
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise FileError(path, f"the checkpoint is damaged: {error}") from None


def _stored_names(record: Any) -> list[str]:
    return [STORED_NAMES.get(name, name) for name in record._fields]


def _parse(header: bytes, data: memoryview, version: int) -> Checkpoint:
    def revive(fields: dict[str, Any]) -> Any:
        nonlocal data
        if fields.keys() == {"array", "length"}:  # The arrays follow in the order of their mention.
            array = np.frombuffer(data, TYPES[fields["array"]], fields["length"]).copy()
            data = data[array.nbytes :]
            return array
        if fields.keys() == {"float"}:
            return float(fields["float"])
        if version == 1 and "in_block" in fields:
            fields["pruned_bound"] = math.inf
        for record in (Box, PackedNodes, SavedBlock, Checkpoint):
            if fields.keys() == set(names := _stored_names(record)):
                return record(*(fields[name] for name in names))
        return fields

    checkpoint = json.loads(header, object_hook=revive)
    if not isinstance(checkpoint, Checkpoint) or not all(map(_is_sound, checkpoint.blocks)):
        raise ValueError("its parts do not fit together")
    return checkpoint


def _is_sound(block: object) -> bool:
    """Kernels check no index, so each must be in range."""
    if not (isinstance(block, SavedBlock) and isinstance(block.open_nodes, PackedNodes)):
        return False
    records, parents, lengths, changes, warm_starts = block.open_nodes
    columns = len(block.in_block)

    def within(indices: np.ndarray, least: int, end: Any) -> bool:
        return bool(((least <= indices) & (indices < end)).all())

    return (
        all(len(part) == columns for part in (*block.root_box, block.in_model))
        and not warm_starts
        and len(parents) == len(lengths)
        and 3 * lengths.sum(dtype=np.int64) == len(changes)
        and within(lengths, 0, math.inf)
        and within(parents, NONE, np.arange(len(parents)))
        and within(changes[::3], 0, columns)
        and within(records["link"], NONE, len(parents))
        and within(records["column"], NONE, columns)
    )
