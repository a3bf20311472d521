"""Which copy of CSPICE spiceypy is to load."""

import os
from importlib.util import find_spec
from pathlib import Path

_VARIABLE = "CSPICE_SHARED_LIB"


def cspice_variables() -> dict[str, str]:
    """Those of the environment that make spiceypy load its own copy, unless the user names another.

    Left to search, it runs the compiler and the linker on each import. The linker is given the
    null device as its output, and deletes that if it is a plain file, as in some containers.
    """
    found = find_spec("spiceypy")
    if _VARIABLE in os.environ or not found or not found.origin:
        return {}
    own = sorted(Path(found.origin).with_name("utils").glob("libcspice.*"))
    return {_VARIABLE: str(own[0])} if own else {}
