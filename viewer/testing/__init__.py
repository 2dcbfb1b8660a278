"""Comparing pictures with stored ones."""

from typing import TYPE_CHECKING

from viewer.lazy import exports

if TYPE_CHECKING:
    from viewer.testing.compare import (
        Comparison as Comparison,
        check_picture as check_picture,
        compare_pictures as compare_pictures,
    )
else:
    __all__, __getattr__, __dir__ = exports(__name__)
