"""Seeded damage to R's files, and what the reader makes of it."""

import warnings

from wiseboot.r import read_rdata, read_rds

_WORDS = [-(2**31), -2, -1, 0, 1, 2, 3, 6, 9, 13, 14, 16, 19, 21, 238, 243, 244, 254, 255, 511]
_WORDS += [526, 531, 1026, 2**16, 2**24, 2**28, 2**31 - 1]


def mutate(content, rng):
    """Change bits, bytes, integers or lines; or cut, drop or repeat a stretch."""
    content = bytearray(content)
    for _ in range(rng.geometric(0.6)):
        at, size = int(rng.integers(len(content) + 1)), int(rng.geometric(0.1))
        word, choice = int(rng.choice(_WORDS)), rng.integers(8)
        if choice < 2 and at < len(content):
            content[at] ^= 1 << rng.integers(8)
        elif choice < 5 and b"A\n" in content[:8]:
            start = content.find(b"\n", at) + 1
            content[start : content.find(b"\n", start)] = b"%d" % word
        elif choice < 5:
            at = max(content.find(b"\0\0", at), 0)  # where an integer is likely to start
            content[at : at + 4] = word.to_bytes(4, "big", signed=True)
        elif choice == 5:
            content[at : at + size] = rng.bytes(size)
        elif choice == 6:
            content[at : at + size] = content[at : at + size] * int(rng.integers(3))
        else:
            del content[at:]
    return bytes(content)


def outcome(path, workspace):
    """Return "read" or "refused". Any other ending, or a warning not meant for users, raises."""
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "In '", UserWarning)
        try:
            (read_rdata if workspace else read_rds)(path, max_bytes=10**8)
        except ValueError as error:
            if type(error) is not ValueError or not str(error).startswith(f"path {str(path)!r}"):
                raise
            return "refused"
    return "read"
