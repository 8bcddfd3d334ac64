"""R's files, and checks of this package against R. Only `verify` needs R itself."""

from ._bridge import RUnavailableError
from ._compare import Report, compare
from ._files import read_rdata, read_rds, write_rds
from ._labelled import LabelledArray, LabelledList
from ._seed import random_seed, resume_stream
from ._verify import verify

__all__ = [
    "LabelledArray",
    "LabelledList",
    "RUnavailableError",
    "Report",
    "compare",
    "random_seed",
    "read_rdata",
    "read_rds",
    "resume_stream",
    "verify",
    "write_rds",
]
