"""One test's stored pictures: where they are kept, and checking or updating them."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from viewer.errors import ViewerError
from viewer.files import write_file
from viewer.formats.png import png_bytes
from viewer.rendering.layout import DEFAULT_SAMPLES
from viewer.scene.scene import Scene
from viewer.testing.compare import (
    DEFAULT_OUTLIERS,
    DEFAULT_TOLERANCE,
    Comparison,
    as_picture,
    check_picture,
    check_tolerances,
    compare_pictures,
)

_STORED, _FAILED = "snapshots", "snapshot-failures"
_PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".tga", ".tif", ".tiff", ".gif", ".webp", ".ppm"}
_LONGEST_PART = 60  # three of them and a suffix stay within a file name's 255 bytes


class Snapshots:
    """The `shadeview_snapshot` fixture."""

    def __init__(self, test: pytest.Item, update: bool, on_write: Callable[[str], None]) -> None:
        self._test, self._update, self._on_write = test, update, on_write
        self._taken: list[str] = []
        self._unnamed = 0

    def __call__(
        self,
        picture: Any,
        name: str | None = None,
        *,
        size: tuple[int, int] = (400, 300),
        samples: int = DEFAULT_SAMPLES,
        tolerance: float = DEFAULT_TOLERANCE,
        outliers: float = DEFAULT_OUTLIERS,
    ) -> Comparison:
        """Fail the test unless `picture` matches the stored one.

        It is an array, a Pillow image or a picture file; or a Scene, a scene file, a mesh file or a fragment
        shader's, which is rendered with `size` and `samples`. `name` tells apart the snapshots of one test.
        """
        __tracebackhide__ = True
        check_tolerances(tolerance, outliers)
        got = _pixels(picture, size, samples)
        stored, output = self._paths(name)
        for stale in (output, output.with_suffix(".diff.png")):
            stale.unlink(missing_ok=True)
        if self._update:
            return self._updated(got, stored, tolerance, outliers)

        if not stored.exists():
            write_file(output, png_bytes(got))
            _fail("there is no snapshot yet", want=stored, got=output)
        result = check_picture(got, stored, output, tolerance, outliers)
        if not result:
            _fail(f"snapshot {result}", want=stored, got=result.output, diff=result.diff)
        return result

    def _updated(self, got: np.ndarray, stored: Path, tolerance: float, outliers: float) -> Comparison:
        """A snapshot that still matches is left alone, so that rounding makes no commit."""
        try:
            if result := compare_pictures(got, stored, tolerance, outliers):
                return result
        except ViewerError:  # missing or damaged
            pass
        write_file(stored, png_bytes(got))
        self._on_write(str(stored))
        return compare_pictures(got, got, tolerance, outliers)

    def _paths(self, name: str | None) -> tuple[Path, Path]:
        """Where the snapshot is stored, and where a picture that fails goes."""
        if name is None:
            self._unnamed += 1
            name = str(self._unnamed) if self._unnamed > 1 else ""
        if (name := str(name)) in self._taken:
            raise ViewerError(f"{self._test.name}: two snapshots are named {name!r}")
        self._taken.append(name)

        test, root = self._test, self._test.config.rootpath
        function, _, case = test.name.partition("[")
        classes = [node.name for node in test.listchain() if isinstance(node, pytest.Class)]
        stem = _portable(".".join([*classes, function]), r"[^\w.]")
        stem += f"-{_portable(case[:-1])}" if case else ""
        stem += f"+{_portable(name)}" if name else ""
        module = test.path.with_suffix("")
        failed = module.relative_to(root if module.is_relative_to(root) else module.anchor)
        return module.parent / _STORED / module.name / f"{stem}.png", root / _FAILED / failed / f"{stem}.png"


def _portable(text: str, unsafe: str = r"[^a-z0-9_.-]") -> str:
    """Part of a file name for any system. If that changes it, even in case, a digest keeps it distinct."""
    if len(text) <= _LONGEST_PART and not re.search(unsafe, text, re.ASCII):
        return text
    plain = re.sub(r"[^\w.-]+", "_", text, flags=re.ASCII)[:_LONGEST_PART]
    return f"{plain}-{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:8]}"


def _pixels(picture: Any, size: tuple[int, int], samples: int) -> np.ndarray:
    if isinstance(picture, str | os.PathLike) and Path(picture).suffix.lower() not in _PICTURE_SUFFIXES:
        from viewer.headless.job import is_shader
        from viewer.headless.shader import glsl_picture
        from viewer.scenefile.read import load_scene

        picture = glsl_picture(Path(picture), size) if is_shader(picture) else load_scene(picture)
    if isinstance(picture, Scene):
        from viewer.headless.renderer import Renderer

        with Renderer(size=size, samples=samples) as renderer:
            return renderer.render(picture)
    return as_picture(picture)


def _fail(cause: str, **pictures: Path | None) -> None:
    __tracebackhide__ = True
    places = [f"  {role + ':':5} {path}" for role, path in pictures.items()]
    raise AssertionError(
        "\n".join([cause, *places, "If the new picture is right, run pytest --shadeview-update"])
    )
