"""Telling the stub that Git LFS leaves in place of a file that it has not fetched."""

LFS_ADVICE = "run `git lfs pull` to fetch the file"
_START = b"version https://git-lfs"


def is_lfs_pointer(data: bytes | memoryview) -> bool:
    return data[: len(_START)] == _START
