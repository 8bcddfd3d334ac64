"""From the bytes of an R file to rdata's tree. Parsing evaluates nothing."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import Parser
from rdata.parser._xdr import ParserXDR

_COMPRESSIONS: dict[bytes, tuple[str, Callable[[bytes], bytes]]] = {
    b"\x1f\x8b": ("gzip", gzip.decompress),
    b"BZh": ("bzip2", bz2.decompress),
    b"\xfd7zXZ\x00": ("xz", lzma.decompress),
}
_HEADER = re.compile(
    rb"(?P<workspace>RD[ABX][23]\r?\n)?(?P<format>[ABX])\r?\n(?=[\x00\x02\x0323])"
)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x80": "a Python pickle",
    b"version https://git-lfs": "a Git LFS pointer",
    b"<": "HTML or XML",
}
# Type codes in R's serialization that rdata does not read.
_RAW, _WEAK_REFERENCE, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 24, 23, 248, 250, 252
_HAS_ATTRIBUTES = 1 << 9


def node(
    kind: RObjectType, value: Any = None, attributes: RObject | None = None, tag: Any = None
) -> RObject:
    """Make an element of rdata's tree."""
    info = RObjectInfo(kind, False, attributes is not None, tag is not None, 0, 0)
    return RObject(info, value, attributes, tag)


def _sequence(state: RObject) -> tuple[RObjectInfo, Any]:
    """Expand ``a:b``, which may run downwards."""
    count, start, step = map(int, state.value)
    return node(RObjectType.INT).info, start + step * np.arange(count)


def _number(text: str) -> float:
    return np.nan if text == "NA" else float.fromhex(text) if "x" in text else float(text)


class _Complete(Parser):
    """rdata's parser, with what real workspaces also hold, and a check for missing data."""

    _unread: int | None = None

    def parse_int(self) -> int:
        value, self._unread = self._unread, None
        return super().parse_int() if value is None else value

    def _peek(self) -> int:
        self._unread = self.parse_int()
        return self._unread

    def _parse_array(self, dtype: Any) -> Any:
        length = self.parse_int()
        values = self._parse_array_values(dtype, length)
        if len(values) != length:
            raise EOFError("it ends within a vector")
        return values

    def _skip_bytes(self, count: int) -> None:
        self.parse_string(count)

    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        in_bytecode = info_int in (2, 6, 21, 239, 240, 243, 244)  # no flags follow these
        if not in_bytecode and (flags := self._peek()) & 0xFF in (
            _RAW, _WEAK_REFERENCE, _PACKAGE, _BASE_NAMESPACE, _UNBOUND
        ):  # fmt: skip
            kind, opaque = self.parse_int() & 0xFF, node(RObjectType.ANY)
            if kind == _RAW:
                self._skip_bytes(self.parse_int())
            if kind == _PACKAGE:
                self.parse_int()
                self._parse_vector_value(references)
            if kind in (_PACKAGE, _WEAK_REFERENCE):
                references.append(opaque)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            return opaque
        if info_int == RObjectType.ATTRLIST.value:  # laid out as a call with attributes is
            info_int = RObjectType.ATTRLANG.value
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def parse_workspace(self) -> list[tuple[RObject, RObject]]:
        """Read names and values in a loop, as a large workspace would exhaust the stack."""
        references: list[RObject] = []
        items = []
        while self.parse_int() & 0xFF == RObjectType.LIST.value:
            items.append((self.parse_R_object(references), self.parse_R_object(references)))
        return items


class _XDR(_Complete, ParserXDR):
    pass


class _Binary(_Complete, ParserBinary):
    pass


class _ASCII(_Complete, ParserASCII):
    def _readline(self) -> str:
        if not (line := self.file.readline()).endswith("\n"):
            raise EOFError("it ends early")
        return line[:-1]

    def _skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self._readline()

    def parse_double_array(self) -> Any:
        """Read decimal numbers, or the hexadecimal ones of ``ascii = NA``."""
        return np.array([_number(self._readline()) for _ in range(self.parse_int())], dtype=float)


def _decompress(content: bytes, source: str) -> bytes:
    for magic, (name, decompress) in _COMPRESSIONS.items():
        if content.startswith(magic):
            try:
                return decompress(content)
            except (EOFError, OSError, ValueError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(
                    f"{source} is truncated or damaged: its {name} data do not decompress "
                    f"({error}). Copy it again, or save it again from R."
                ) from error
    return content


def parse(content: bytes, source: str) -> tuple[RObject | list[tuple[RObject, RObject]], str]:
    """Return one object, or a workspace's names and objects; and the encoding of its text."""
    content = _decompress(content, source)
    if (header := _HEADER.match(content)) is None:
        known = [what for magic, what in _FOREIGN.items() if content.startswith(magic)]
        what = "empty" if not content else known[0] if known else f"{content[:12]!r}..."
        raise ValueError(
            f"{source} is not an R data file, or is truncated: it is {what}. Pass a file that "
            "saveRDS() or save() wrote, compressed with gzip, bzip2, xz or not at all."
        )
    sequences = {b"compact_intseq": _sequence, b"compact_realseq": _sequence}
    parsers: dict[bytes, Callable[..., _Complete]] = {b"A": _ASCII, b"B": _Binary, b"X": _XDR}
    parser = parsers[header["format"]](
        memoryview(content)[header.end() :],
        expand_altrep=True,
        altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences},
    )
    try:
        encoding = parser.parse_extra_info(parser.parse_versions()).encoding
        tree = parser.parse_workspace() if header["workspace"] else parser.parse_R_object()
        parser.check_complete()
    except (NotImplementedError, RecursionError) as error:
        raise ValueError(
            f"{source} is damaged, or holds something that cannot be read ({error}). "
            "In R, save the objects that you need by themselves."
        ) from error
    except Exception as error:  # rdata signals missing bytes in many ways
        raise ValueError(
            f"{source} is truncated or damaged ({error!r}). Copy it again, or save it again in R."
        ) from error
    return tree, encoding or "utf-8"
