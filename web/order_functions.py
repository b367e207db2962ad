"""Names a module's functions so that, sorted by name, alike ones lie together: order_functions.py MODULE.wasm.

gzip looks back only 32 kB, and most of the module is near copies of generic functions. The module must have no
names. No code is changed here: `wasm-opt --reorder-functions-by-name` moves the functions afterwards.
"""

import sys
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

CUSTOM, IMPORTS, CODE = 0, 2, 10
FUNCTION_NAMES = 1
#: A function is known by one in `SAMPLED` of its runs of `RUN` bytes.
RUN, SAMPLED = 7, 4
#: A run that more functions share says nothing about any of them.
COMMON = 200


def read_number(data: bytes, at: int) -> tuple[int, int]:
    """An unsigned LEB128 number, and where it ends."""
    value = shift = 0
    while True:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 0x80:
            return value, at


def number(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + number(value >> 7)


def sized(data: bytes) -> bytes:
    return number(len(data)) + data


def sections(module: bytes) -> Iterator[tuple[int, bytes]]:
    at = len(b"\0asm\1\0\0\0")
    while at < len(module):
        size, start = read_number(module, at + 1)
        yield module[at], module[start : start + size]
        at = start + size


def bodies(code: bytes) -> Iterator[bytes]:
    count, at = read_number(code, 0)
    for _ in range(count):
        size, start = read_number(code, at)
        at = start + size
        yield code[start:at]


def sketch(body: bytes) -> list[int]:
    runs = {zlib.crc32(body[at : at + RUN]) for at in range(len(body) - RUN + 1)}
    return [run for run in runs if run % SAMPLED == 0]


def chain(sketches: list[list[int]]) -> Iterator[int]:
    """Every index once, each followed by the one that shares most of itself with the last few."""
    holders: defaultdict[int, set[int]] = defaultdict(set)
    for index, runs in enumerate(sketches):
        for run in runs:
            holders[run].add(index)
    left = dict.fromkeys(range(len(sketches)))
    shared: Counter[int] = Counter()
    while left:
        # The constant keeps tiny functions from winning on a single run.
        chosen = (
            max(shared, key=lambda index: shared[index] / (len(sketches[index]) + 8)) if shared else next(iter(left))
        )
        del left[chosen]
        yield chosen
        shared = Counter(
            {index: count * 3 // 5 for index, count in shared.most_common(30) if index in left and count > 1}
        )
        for run in sketches[chosen]:
            holders[run].discard(chosen)
            if len(holders[run]) <= COMMON:
                shared.update(holders[run])


def main(path: Path) -> None:
    module = path.read_bytes()
    parts = dict(sections(module))
    # wasm-bindgen imports nothing but functions, and they take the first indices.
    first, _ = read_number(parts[IMPORTS], 0)
    ranks = {index: rank for rank, index in enumerate(chain([sketch(body) for body in bodies(parts[CODE])]))}
    names = b"".join(number(first + index) + sized(b"f%07d" % ranks[index]) for index in sorted(ranks))
    section = sized(b"name") + bytes([FUNCTION_NAMES]) + sized(number(len(ranks)) + names)
    path.write_bytes(module + bytes([CUSTOM]) + sized(section))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
