"""The folder through which all of a test run's processes hand in their shaders and broken rules."""

import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

VARIABLE = "SHADEVIEW_TEST_SPOOL"
_FILES_PER_RUN = 200
# The compiler has these extensions only as part of GLSL 4.30, so a shader that enables one is read as that.
_CORE_IN_430 = re.compile(r"#extension GL_ARB_(arrays_of_arrays|gpu_shader5)")
_validated = set()


def _folder():
    return Path(os.environ[VARIABLE])


def add_violations(violations):
    for violation in violations:
        with (_folder() / "violations").open("a") as file:
            print(violation, file=file)


def take_violations():
    """Return the distinct violations since the last call."""
    path = _folder() / "violations"
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    return list(dict.fromkeys(lines))


def add_shader(stage, text):
    """Keep a shader that the driver has accepted, with the name of the test in a last line."""
    path = _folder() / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.{stage}"
    if not path.exists():
        text = text.replace("#version 330", "#version 430") if _CORE_IN_430.search(text) else text
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(f"{text}\n// {os.environ.get('PYTEST_CURRENT_TEST', '')!a:.200}\n")
        partial.replace(path)


def validate_new_shaders():
    """Compile the shaders that came in since the last call with Khronos's reference compiler.

    Return an error for each that it refuses. Without the compiler there are none, and its own tests skip.
    """
    paths = sorted(
        {path for stage in ("vert", "frag", "comp") for path in _folder().glob(f"*.{stage}")} - _validated
    )
    _validated.update(paths)
    errors = []
    for start in range(0, len(paths) if shutil.which("glslangValidator") else 0, _FILES_PER_RUN):
        done = subprocess.run(
            ["glslangValidator", *paths[start : start + _FILES_PER_RUN]], capture_output=True, text=True
        )
        if done.returncode:
            # The log has each file's path on a line, followed by its messages.
            _, *parts = re.split(rf"^({re.escape(str(_folder()))}\S+)$", done.stdout, flags=re.MULTILINE)
            failures = [
                f"{path} {Path(path).read_text().splitlines()[-1]}{log:.400}"
                for path, log in zip(parts[::2], parts[1::2], strict=True)
                if "ERROR" in log
            ]
            errors += failures or [f"glslangValidator ended with {done.returncode}: {done.stderr}"]
    return errors
