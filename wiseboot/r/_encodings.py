"""The encodings of R's strings."""

import codecs

_LATIN1, UTF8, ASCII = 1 << 14, 1 << 15, 1 << 18  # marks among a string's flags
# R's "latin1" is Windows-1252, whose five unassigned bytes stay what they are in Latin-1.
_WINDOWS_1252 = "".join(bytes([i]).decode("cp1252", "ignore") or chr(i) for i in range(256))


def candidates(native: str) -> tuple[str, ...]:
    """Return the encodings to try on text that is not marked. Version 2 records none."""
    try:
        name = codecs.lookup(native).name
    except (LookupError, ValueError):
        return ("utf-8",)
    if name in ("punycode", "idna") or "escape" in name:  # Python's own, and no locale's
        return ("utf-8",)
    return ("cp1252" if name == "iso8859-1" else name, "utf-8")


def decode(content: bytes, flags: int, unmarked: tuple[str, ...]) -> tuple[str, bool]:
    """Return a string, and whether its encoding had to be guessed."""
    if content.isascii():
        return content.decode(), False
    encodings = ("cp1252",) if flags & _LATIN1 else ("utf-8",) if flags & UTF8 else unmarked
    for encoding in encodings:
        if encoding == "cp1252":
            break
        try:
            return content.decode(encoding), False
        except (ValueError, LookupError):
            pass
    return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0], encoding != "cp1252"
