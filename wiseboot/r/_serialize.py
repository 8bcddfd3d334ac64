"""From a tree to the bytes that R's ``unserialize`` and ``readRDS`` take."""

import struct
import zlib
from collections.abc import Iterable, Iterator

from ._encodings import ASCII, UTF8
from ._parse import HAS_ATTRIBUTES, HAS_TAG, IS_OBJECT, NULL_CODE, PAIR
from ._tree import COMPLEX, DOUBLE, LIST, STRING, SYMBOL, TEXT, Node

# Version 2 of the format, as by R 3.5.0, which every R since 2.3.0 reads.
HEADER = b"X\n" + struct.pack(">3i", 2, 0x30500, 0x20300)
_BLOCK = 1 << 16
_STORED = {DOUBLE: ">f8", COMPLEX: ">c16"}


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


def _string(text: str | None) -> bytes:
    if text is None:
        return _integers(STRING, -1)
    content = text.encode()
    return struct.pack(">2i", STRING | (ASCII if text.isascii() else UTF8), len(content)) + content


def pairs(named: dict[str, Node]) -> list[Node | bytes | None]:
    """Lay out attributes, or the objects of a workspace."""
    parts: list[Node | bytes | None] = []
    for name, value in named.items():
        parts += [_integers(PAIR | HAS_TAG, SYMBOL) + _string(name), value]
    return [*parts, None]


def pieces(*parts: Node | bytes | None) -> Iterator[bytes]:
    """Yield the bytes of some objects, a little at a time."""
    waiting = list(reversed(parts))
    while waiting:
        node = waiting.pop()
        if not isinstance(node, Node):
            yield _integers(NULL_CODE) if node is None else node
            continue
        attributes, values = node.attributes, node.value
        flags = node.kind | HAS_ATTRIBUTES * bool(attributes) | IS_OBJECT * ("class" in attributes)
        count = len(values)
        yield _integers(flags, count) if count < 2**31 else struct.pack(">2iq", flags, -1, count)
        if attributes:
            waiting += reversed(pairs(attributes))
        if node.kind == LIST:
            waiting += reversed(values)
            continue
        for start in range(0, count, _BLOCK):
            block = values[start : start + _BLOCK]
            if node.kind == TEXT:
                yield b"".join(map(_string, block))
            else:
                yield block.astype(_STORED.get(node.kind, ">i4")).tobytes()


def gzipped(content: Iterable[bytes]) -> Iterator[bytes]:
    """Compress as R does by default."""
    compressor = zlib.compressobj(6, wbits=31)
    yield from map(compressor.compress, content)
    yield compressor.flush()
