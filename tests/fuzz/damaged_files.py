"""Damaged bytes give the reader's own error or a usable model, and nothing else."""

import gzip
import random
import tempfile
from pathlib import Path

from sbb.model.check import Checker
from sbb.nl.errors import FileError
from sbb.nl.reader import read_nl
from tests.support.nl_samples import EVERYTHING, EXAMPLES, to_binary

TOKENS = b"-1 0 99 2147483647 99999999999999999999 nan inf 1e999 o54 o64 o59 v6 f0 h3:a #".split()
TOKENS += [b"\n", b" ", b"\0", b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"9" * 5000]


def check(seed):
    rng = random.Random(seed)
    text = rng.choice([EVERYTHING, rng.choice(sorted(EXAMPLES.glob("*.nl"))).read_text()])
    binary = to_binary(text, rng.choice("bzh"), rng.choice("<>"))
    packed = [text.encode("utf-16"), gzip.compress(text.encode(), mtime=0)]
    content = rng.choice([text.encode(), text.encode(), binary, binary, rng.choice(packed)])
    for _ in range(rng.choice([1, 1, 2, 5])):
        content = damage(content, rng)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged.nl")
        path.write_bytes(content)
        try:
            model = read_nl(path).model
        except FileError as error:
            assert str(error).startswith(str(path)) and str(error).isprintable()
            return
    Checker(model, 1e-6).violations([1.0] * len(model.variables))


def damage(content, rng):
    start = rng.randint(0, len(content))
    before, after = content[:start], content[start:]
    lines = content.split(b"\n")
    line = rng.randrange(len(lines))
    return rng.choice(
        [
            before,
            before + after[rng.randint(1, 20) :],
            before + rng.randbytes(1) + after[1:],
            before + str(rng.randrange(10)).encode() + after[1:],
            before + rng.choice(TOKENS) + after[rng.randint(0, 4) :],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
            b"\n".join([*lines[:line], lines[line][:1] + rng.choice(TOKENS), *lines[line + 1 :]]),
        ]
    )
