"""Finding R's programs."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_KEY = r"Software\R-core\R"


def program(name: str) -> str | None:
    """Return the path of R or Rscript: under R_HOME, else on PATH, else in Windows' registry."""
    if home := os.environ.get("R_HOME"):
        return _under(home, name)
    if (found := shutil.which(name)) is not None or sys.platform != "win32":
        return found
    return next(filter(None, (_under(home, name) for home in _registered_homes())), None)


def _under(home: str, name: str) -> str | None:
    folders = (os.path.join(home, "bin"), os.path.join(home, "bin", "x64"))
    return shutil.which(name, path=os.pathsep.join(folders))


def _registered_homes() -> Iterator[str]:
    """Yield the user's installations before the machine's, and the newest first, as rpy2 does."""
    winreg: Any = __import__("winreg")
    for root in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with suppress(OSError), winreg.OpenKeyEx(root, _KEY) as key:
            versions = [winreg.EnumKey(key, i) for i in range(winreg.QueryInfoKey(key)[0])]
            versions.sort(key=lambda text: list(map(int, re.findall(r"\d+", text))), reverse=True)
            for version in versions:
                with suppress(OSError), winreg.OpenKeyEx(key, version) as subkey:
                    yield winreg.QueryValueEx(subkey, "InstallPath")[0]
            yield winreg.QueryValueEx(key, "InstallPath")[0]
