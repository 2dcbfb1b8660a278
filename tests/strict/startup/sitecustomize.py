"""Watch OpenGL in a test's subprocess. This waits for moderngl's import, since some tests forbid that."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path


class WatchingFinder:
    def find_spec(self, name, path, target=None):
        if name != "moderngl" or not (spec := PathFinder.find_spec(name)):
            return None
        execute = spec.loader.exec_module

        def execute_and_watch(module):
            execute(module)
            sys.path.insert(0, str(Path(__file__).parents[3]))
            from tests.strict.watch import watch_opengl

            del sys.path[0]
            watch_opengl()

        spec.loader.exec_module = execute_and_watch
        return spec


sys.meta_path.insert(0, WatchingFinder())
