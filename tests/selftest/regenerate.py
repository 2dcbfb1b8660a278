"""`python -m tests.selftest.regenerate` stores the self-test's block means anew. Run it on llvmpipe."""

import numpy as np

from viewer.selftest.stored import SCENES, STORED_PATH, render_block_means

if __name__ == "__main__":
    np.savez_compressed(STORED_PATH, **{name: render_block_means(name).astype(np.float16) for name in SCENES})
