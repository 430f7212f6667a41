"""Small .nl files for tests, and an encoder from text to the binary forms."""

import struct
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "nlfiles"

# Every kind of segment and of bound. Variables 0 to 3 are nonlinear; 1, 3 and 5 are integers.
EVERYTHING = """\
g3 1 1 0	# problem everything
 6 4 2 1 1 1	# variables, rows, objectives, ranges, equations, logical constraints
 2 1 1 0 0 0
 0 0
 3 4 2
 0 0 0 1
 1 0 1 0 1
 7 2
 0 0
 1 0 0 0 0
S0 4 sosno
0 1
2 1
3 -2
4 -2
S4 3 ref
0 2.5
2 0.5
4 -1
S0 1 priority
5 7
S5 1 scaling
4 0.25
V6 1 0
0 2
o2
v0
v1
C0	# a comment
o54
3
v6
o16
v2
s3
C1
o64
2
n-1
l1
n2
v2
C2
n0
C3
n0
L0
o20
o23
v0
n1
o24
v1
n2
O0 0
o0
o5
v6
n2
o44
v3
O1 1
n7
d1
0 1.5
x2
0 0.5
5 1
r
0 -1 10
1 4
4 2
5 1 5
b
0 -1 2
0 0 3
1 5
3
2 0
4 1
k5
1
2
4
4
6
J0 3
0 0
1 0
2 1.5
J1 1
2 0
J2 2
4 1
5 -2
J3 1
4 3
G0 1
3 1
G1 1
4 -1
"""


def objective_only(expression, variables=3):
    """A file that minimises an expression, given as items between blanks, over free variables."""
    header = f"g3 1 1 0\n{variables} 0 1\n0 1\n0 0\n0 {variables} 0\n0 0\n0 0\n0 0\n0 0\n0 0 0\n"
    return header + "O0 0\n" + "\n".join(expression.split()) + "\nb\n" + "3\n" * variables


def to_binary(text, form="b", order="<"):
    lines = [line.partition("#")[0].strip() for line in text.splitlines()]
    header, integer = lines[:10], "q" if form == "h" else "i"
    header[0] = form + header[0][1:]
    header[5] = f"0 0 {1 if order == '<' else 2} 1"
    items = {"n": "d", "s": "h", "l": "i", "o": "i" if form == "b" else "h"}

    def pack(codes, words):
        values = [float(w) if c == "d" else int(w) for c, w in zip(codes, words, strict=True)]
        return struct.pack(order + codes, *values)

    body, segment, value = [], "", "d"
    for line in lines[10:]:
        letter, words = line[0], line[1:].split()
        if letter == "S":
            segment, value = letter, "d" if int(words[0]) & 4 else integer
            name = pack("i", [len(words[2])]) + words[2].encode()
            body.append(b"S" + pack(integer * 2, words[:2]) + name)
        elif letter in items:
            body.append(letter.encode() + pack(items[letter], words))
        elif letter.isalpha():
            segment, value = letter, "d"
            body.append(letter.encode() + pack(integer * len(words), words))
        elif segment in "rb":
            codes = (integer if letter == "5" else "d") * len(words)
            body.append(letter.encode() + pack(codes, words))
        else:
            words = line.split()
            body.append(pack((integer + value)[: len(words)], words))
    return "".join(line + "\n" for line in header).encode() + b"".join(body)
