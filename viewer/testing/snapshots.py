"""Snapshot (golden image) testing under pytest: naming, checking and updating a test's reference images."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

from viewer.errors import ViewerError
from viewer.files import write_file
from viewer.formats.png import encode_png
from viewer.gpu.headless import open_driver_name
from viewer.rendering.layout import DEFAULT_SAMPLES
from viewer.scene.scene import Scene
from viewer.testing.compare import (
    DEFAULT_OUTLIERS,
    DEFAULT_TOLERANCE,
    Comparison,
    as_rgba8,
    check_picture,
    check_tolerances,
    compare_pictures,
)
from viewer.testing.review.entries import Entry, comparison_entry

_SNAPSHOT_FOLDER, _FAILURE_FOLDER = "snapshots", "snapshot-failures"
_IMAGE_SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".tga", ".tif", ".tiff", ".gif", ".webp", ".ppm"}
_DRIVER_KEY = "Source"  # the PNG keyword for the device that made an image
_MAX_NAME_PART = 60  # characters, so that TEST, PARAMETERS and NAME together fit a file name's 255 bytes


class Snapshots:
    """The callable that the `shadeview_snapshot` fixture provides, which checks one test's snapshots.

    A snapshot is a reference image, stored beside the test file as
    `snapshots/MODULE/TEST-PARAMETERS+NAME.png`, without `-PARAMETERS` or `+NAME` where there is none.
    """

    def __init__(
        self,
        test: pytest.Item,
        update: bool,
        on_write: Callable[[str], None],
        review: list[Entry] | None = None,
    ) -> None:
        # With `update`, a missing or mismatching snapshot is written, and its path is passed to `on_write`.
        # `review`, if given, gets an entry for each snapshot.
        self._test, self._update, self._on_write, self._review = test, update, on_write, review
        self._used_names: list[str] = []
        self._unnamed_count = 0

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
        """Fail the test unless `picture` matches its snapshot, or under `--shadeview-update` store it.

        On a failure, the new image and any diff image are written to `snapshot-failures/` in pytest's root.

        Args:
            picture: An image in any form that `compare_pictures` takes. Or something to render first: a
                `Scene`, a scene file, a mesh file, a built-in shape's name or a fragment shader file.
            name: A name that tells apart the snapshots of one test. Unnamed ones after the first are numbered
                from 2.
            size: The (width, height) in pixels at which to render, if `picture` is not an image already.
            samples: MSAA samples per pixel with which to render a scene. Use 0, for no anti-aliasing, if
                several drivers must match the same snapshot.
            tolerance: The difference to allow in each channel, in 8-bit levels from 0 to 255.
            outliers: The fraction of the pixels, from 0 to 1, that may exceed `tolerance`.

        Returns:
            The comparison, which has passed.

        Raises:
            AssertionError: The snapshot is missing, or does not match.
            ViewerError: An argument is invalid, an image cannot be read or rendered, or the test has already
                used `name`.
        """
        __tracebackhide__ = True
        check_tolerances(tolerance, outliers)
        try:
            got = _load_or_render(picture, size, samples)
            snapshot, output = self._claim_paths(name)
            for stale in (output, output.with_suffix(".diff.png")):
                stale.unlink(missing_ok=True)
            if self._update:
                return self._update_snapshot(got, snapshot, tolerance, outliers)
            return self._check_snapshot(got, snapshot, output, tolerance, outliers)
        except ViewerError as error:
            if self._review is not None:
                self._review.append(Entry(self._test.nodeid, "error", (str(error),)))
            raise

    def _check_snapshot(
        self, got: np.ndarray, snapshot: Path, output: Path, tolerance: float, outliers: float
    ) -> Comparison:
        """Fail the test unless `got` matches the file `snapshot`. On a failure, write it to `output`."""
        __tracebackhide__ = True
        if not snapshot.exists():
            write_file(output, encode_png(got))
            self._add_to_review(got, snapshot, None)
            _fail("there is no snapshot yet", want=snapshot, got=output)
        result = check_picture(got, snapshot, output, tolerance, outliers)
        self._add_to_review(got, snapshot, result)
        if not result:
            cause = "\n".join([f"snapshot {result}", *_describe_drivers(snapshot, open_driver_name())])
            _fail(cause, want=snapshot, got=result.output, diff=result.diff)
        return result

    def _update_snapshot(
        self, got: np.ndarray, snapshot: Path, tolerance: float, outliers: float
    ) -> Comparison:
        """Write `got` to the file `snapshot` unless that already matches, and return a passing comparison.

        A matching file is left alone, so that rounding noise does not show up in version control. A new one
        records the name of the driver.
        """
        try:
            result = compare_pictures(got, snapshot, tolerance, outliers)
        except ViewerError:  # the snapshot is missing or corrupt
            self._add_to_review(got, snapshot, None)
        else:
            self._add_to_review(got, snapshot, result)
            if result:
                return result
        driver = open_driver_name()
        write_file(snapshot, encode_png(got, {_DRIVER_KEY: driver} if driver else {}))
        self._on_write(str(snapshot))
        return compare_pictures(got, got, tolerance, outliers)

    def _add_to_review(self, got: np.ndarray, snapshot: Path, result: Comparison | None) -> None:
        """Give the review, if there is one, the entry for a snapshot. `result` is None if it is new."""
        if self._review is None:
            return
        name = Path(os.path.relpath(snapshot, self._test.config.rootpath)).as_posix()
        if result is None:
            self._review.append(Entry(name, "added", after=encode_png(got)))
        else:
            self._review.append(comparison_entry(name, result, got, snapshot))

    def _claim_paths(self, name: str | None) -> tuple[Path, Path]:
        """Reserve a snapshot name in this test, and return (the snapshot's path, the path for a failure)."""
        if name is None:
            self._unnamed_count += 1
            name = str(self._unnamed_count) if self._unnamed_count > 1 else ""
        if (name := str(name)) in self._used_names:
            raise ViewerError(f"{self._test.name}: two snapshots are named {name!r}")
        self._used_names.append(name)

        test, root = self._test, self._test.config.rootpath
        function, _, parameters = test.name.partition("[")  # as in test_name[parameters]
        classes = [node.name for node in test.listchain() if isinstance(node, pytest.Class)]
        stem = _portable_name(".".join([*classes, function]), unsafe=r"[^\w.]")
        stem += f"-{_portable_name(parameters[:-1])}" if parameters else ""
        stem += f"+{_portable_name(name)}" if name else ""
        module = test.path.with_suffix("")
        module_path = module.relative_to(root if module.is_relative_to(root) else module.anchor)
        return (
            module.parent / _SNAPSHOT_FOLDER / module.name / f"{stem}.png",
            root / _FAILURE_FOLDER / module_path / f"{stem}.png",
        )


def _portable_name(text: str, unsafe: str = r"[^a-z0-9_.-]") -> str:
    """Return `text` as part of a file name that is valid, and distinct, on every file system.

    Text that is too long or matches `unsafe` is sanitised and gets a hash suffix. By default capitals count
    as unsafe, since some file systems ignore case.
    """
    if len(text) <= _MAX_NAME_PART and not re.search(unsafe, text, re.ASCII):
        return text
    sanitized = re.sub(r"[^\w.-]+", "_", text, flags=re.ASCII)[:_MAX_NAME_PART]
    return f"{sanitized}-{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:8]}"


def _load_or_render(picture: Any, size: tuple[int, int], samples: int) -> np.ndarray:
    """Return `picture` as uint8 RGBA, first rendering it if it is a scene, a mesh or a fragment shader."""
    if isinstance(picture, str | os.PathLike) and Path(picture).suffix.lower() not in _IMAGE_SUFFIXES:
        from viewer.headless.job import is_shader
        from viewer.headless.shader import glsl_picture
        from viewer.scenefile.read import load_scene

        picture = glsl_picture(Path(picture), size) if is_shader(picture) else load_scene(picture)
    if isinstance(picture, Scene):
        from viewer.headless.renderer import Renderer

        with Renderer(size=size, samples=samples) as renderer:
            return renderer.render(picture)
    return as_rgba8(picture)


def _describe_drivers(snapshot: Path, driver: str | None) -> list[str]:
    """Return the lines that name shadeview's driver, and the snapshot's if it has recorded another one."""
    with Image.open(snapshot) as image:
        recorded = image.info.get(_DRIVER_KEY)
    lines = [f"  drawn with {driver}"] if driver else []
    if recorded not in (None, driver):
        lines += [f"  the snapshot was drawn with {recorded}; SHADEVIEW_DEVICE chooses the device"]
    return lines


def _fail(cause: str, **image_paths: Path | None) -> None:
    """Fail the test with `cause`, the labelled paths of the images, and how to update the snapshot."""
    __tracebackhide__ = True
    path_lines = [f"  {label + ':':5} {path}" for label, path in image_paths.items()]
    advice = "If the new picture is right, run pytest --shadeview-update"
    raise AssertionError("\n".join([cause, *path_lines, advice]))
