"""Set before numpy is imported, as the command does: the tests' matrices are small, and the tests run side by side."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
