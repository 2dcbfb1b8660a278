"""Comparing pictures with stored ones. Every pytest run imports this, so it imports nothing until asked."""

from typing import TYPE_CHECKING

from viewer.lazy import exports

UPDATE_FLAG = "--shadeview-update"

if TYPE_CHECKING:
    from viewer.testing.compare import (
        Comparison as Comparison,
        check_picture as check_picture,
        compare_pictures as compare_pictures,
    )
else:
    __all__, __getattr__, __dir__ = exports(__name__)
