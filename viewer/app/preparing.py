"""Working out large meshes' normals on a thread, so that the window stays alive."""

import threading
from contextlib import suppress
from weakref import WeakKeyDictionary

from viewer.mesh.mesh import Mesh
from viewer.rendering.draws import settings_of
from viewer.rendering.geometry import Geometries, Need
from viewer.rendering.layout import Layout


class Preparation:
    """`Geometries.prepare` makes no OpenGL call, so any thread can fill its cache while no other draws."""

    def __init__(self, geometries: Geometries) -> None:
        self._geometries = geometries
        self._begun: WeakKeyDictionary[Mesh, set[Need]] = WeakKeyDictionary()
        self._thread: threading.Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def begin(self, layout: Layout) -> bool:
        """Start on whatever the layout needs that is slow to make. True if there is any."""
        needs = set()
        for _, scene in layout.panes:
            settings = settings_of(scene)
            for item in scene.objects:
                need = self._geometries.lacking(item, settings)
                if need and need not in self._begun.get(item.mesh, ()):
                    needs.add((item.mesh, need))
        for mesh, need in needs:
            self._begun.setdefault(mesh, set()).add(need)
        if needs:
            self._thread = threading.Thread(target=self._make, args=(needs,), daemon=True)
            self._thread.start()
        return bool(needs)

    def wait(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def _make(self, needs: set[tuple[Mesh, Need]]) -> None:
        with suppress(Exception):  # drawing will meet the same error, and report it
            for mesh, need in needs:
                self._geometries.prepare(mesh, need)
