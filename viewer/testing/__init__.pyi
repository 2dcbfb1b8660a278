from .compare import (
    Comparison as Comparison,
    check_picture as check_picture,
    compare_pictures as compare_pictures,
)
