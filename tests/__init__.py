"""The test suite."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, and these matrices are small
