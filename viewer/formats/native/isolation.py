"""Running a native decoder in a child process, so that a crash or a hang loses only that file."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.formats.decoders import NoDecoderError
from viewer.formats.native import child


def decode_in_child(library: str, data: bytes, extension: str) -> Any:
    """Return what `child.py` makes of a file's bytes with the module `library`, or raise `ViewerError`.

    The library gets a copy in an empty folder, so it finds no other file by a relative path.
    """
    package = library.replace("_", "-")
    if find_spec(library) is None:
        advice = f'pip install {package}, or "shadeview[all]" for every decoder'
        raise NoDecoderError(f"{extension} files need a decoder: {advice}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"model{extension}")).write_bytes(data)
        try:
            result = subprocess.run(
                [sys.executable, "-P", child.__file__, library, path],  # -P keeps our folder off `sys.path`
                stdin=subprocess.DEVNULL,
                capture_output=True,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                timeout=child.TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise ViewerError(f"{package} did not finish reading it in {child.TIMEOUT_SECONDS} s") from None
    if result.returncode < 0:
        raise ViewerError(f"{package} crashed on it ({str(signal.strsignal(-result.returncode)).lower()})")
    if result.returncode:
        last_line = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last_line.replace(str(path), "it").removeprefix("RuntimeError: ")
        raise ViewerError(f"{package} cannot read it: {cause[:300] or f'status {result.returncode}'}")
    return pickle.loads(result.stdout)
