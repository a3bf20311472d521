"""Writes the C source of a cffi module, with its declarations taken from a real header."""

import subprocess
import sys
import tempfile
from pathlib import Path

from cffi import FFI


def main(compiler: str, module: str, header: str, include: str, output: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        # cffi knows the standard types already, and cannot parse the system's headers.
        for name in ("stdbool.h", "stddef.h", "stdint.h"):
            Path(empty, name).touch()
        command = [compiler, "-E", "-P", "-nostdinc", "-I", empty, "-I", include, header]
        declarations = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    builder = FFI()
    builder.cdef(declarations)
    builder.set_source(module, f'#include "{Path(header).name}"')
    builder.emit_c_code(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
