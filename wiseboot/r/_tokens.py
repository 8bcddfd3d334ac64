"""Numbers and strings, in the binary and the ASCII form of R's serialization.

A length in a file is only a claim, so memory is taken as the data arrive.
"""

import codecs
import io
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._source import PIECE
from ._tree import NA_DOUBLE_BITS, NA_INTEGER, DamagedError

NULL_CODE = 254
_ENDS_EARLY = "it ends early"
_LONGEST_NUMBER = 64
_NA_DOUBLE = struct.unpack("d", struct.pack("Q", NA_DOUBLE_BITS))[0]
_ESCAPED = re.compile(rb"""(?:[^\\]++|\\[0-3][0-7][0-7]|\\[ntvbrfa\\?'"])*+""")


class Binary:
    """XDR, whose `order` is ">", or the writer's own byte order."""

    def __init__(self, stream: io.BufferedReader, order: str) -> None:
        self._stream, self._read, self._order = stream, stream.read, order
        self._one, self._two = (struct.Struct(order + form).unpack for form in ("i", "ii"))
        self._nulls = re.compile(b"(?:%s)*+" % struct.pack(order + "i", NULL_CODE))

    def integer(self) -> int:
        """Read an integer."""
        try:
            return self._one(self._read(4))[0]
        except struct.error:
            raise DamagedError(_ENDS_EARLY) from None

    def two_integers(self) -> tuple[int, ...]:
        """Read the flags and the length that come before a string."""
        try:
            return self._two(self._read(8))
        except struct.error:
            raise DamagedError(_ENDS_EARLY) from None

    def _pieces(self, size: int) -> Iterator[bytes]:
        while size:
            if not (piece := self._read(min(size, 4 * PIECE))):
                raise DamagedError(_ENDS_EARLY)
            size -= len(piece)
            yield piece

    def string(self, size: int) -> bytes:
        """Read a string's bytes."""
        content = self._read(size) if size <= PIECE else b"".join(self._pieces(size))
        if len(content) != size:
            raise DamagedError(_ENDS_EARLY)
        return content

    def numbers(self, code: str, count: int) -> Any:
        """Read an array whose NumPy type is "i4" or "f8"."""
        stored, size = self._order + code, count * int(code[1])
        if size <= PIECE:
            return np.frombuffer(self.string(size), stored).astype(code)
        content = bytearray()
        for piece in self._pieces(size):
            content += piece
        values = np.frombuffer(content, stored)
        return values if values.dtype.isnative else values.byteswap(inplace=True).view(code)

    def skip(self, count: int, size: int) -> None:
        """Pass over `count` numbers of `size` bytes."""
        for _ in self._pieces(count * size):
            pass

    def skip_nulls(self, most: int) -> int:
        """Pass over some of a run of NULLs, and return how many."""
        run = self._nulls.match(self._stream.peek(), 0, 4 * most)
        return len(self._read(run.end())) // 4 if run else 0

    def at_end(self) -> bool:
        """Whether nothing follows."""
        return not self._read(1)


class Ascii:
    """A number or a string to a line."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream = stream

    def _line(self, longest: int = _LONGEST_NUMBER) -> bytes:
        line = self._stream.readline(longest + 2)
        if not line.endswith(b"\n"):
            raise DamagedError(_ENDS_EARLY if len(line) < longest + 2 else "a line is too long")
        return line.rstrip(b"\r\n")

    def integer(self) -> int:
        """Read an integer."""
        line = self._line()
        try:
            if NA_INTEGER <= (value := NA_INTEGER if line == b"NA" else int(line)) < 2**31:
                return value
        except ValueError:
            pass
        raise DamagedError(f"{line!r} stands where an integer belongs")

    def _double(self) -> float:
        """Read a decimal number, or the hexadecimal one of ``ascii = NA``."""
        line = self._line()
        try:
            if b"x" in line:
                return float.fromhex(line.decode())
            return _NA_DOUBLE if line == b"NA" else float(line)
        except (ValueError, OverflowError):
            raise DamagedError(f"{line!r} stands where a number belongs") from None

    def two_integers(self) -> tuple[int, ...]:
        """Read the flags and the length that come before a string."""
        return self.integer(), self.integer()

    def string(self, size: int) -> bytes:
        """Read a string's bytes, which are escaped as in C."""
        content = self._line(4 * size)
        if b"\\" in content:
            if not _ESCAPED.fullmatch(content):
                raise DamagedError("a string has an unknown escape")
            # Python knows all of C's escapes but that of the question mark.
            parts = (part.replace(b"\\?", b"?") for part in content.split(b"\\\\"))
            content = codecs.decode(b"\\\\".join(parts), "unicode_escape").encode("latin-1")
        if len(content) != size:
            raise DamagedError("a string is not of its stated length")
        return content

    def numbers(self, code: str, count: int) -> Any:
        """Read an array whose NumPy type is "i4" or "f8"."""
        read = self.integer if code == "i4" else self._double
        return np.fromiter((read() for _ in range(count)), code)

    def skip(self, count: int, size: int) -> None:
        """Pass over `count` numbers."""
        for _ in range(count):
            self._line()

    def skip_nulls(self, most: int) -> int:
        """Pass over some of a run of NULLs, and return how many."""
        run = re.match(rb"(?:%d\r?\n){0,%d}+" % (NULL_CODE, min(most, 4096)), self._stream.peek())
        return self._stream.read(run.end()).count(b"\n") if run else 0

    def at_end(self) -> bool:
        """Whether nothing but blank space follows."""
        return not self._stream.read(PIECE).strip() and not self._stream.read(1)
