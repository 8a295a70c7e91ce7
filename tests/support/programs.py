"""Programs that some tests need. Without one those tests skip loudly, and in CI they fail."""

import os
import shutil

import pytest


def require(*names):
    """The path of the first of `names` on the PATH."""
    for name in names:
        if path := shutil.which(name):
            return path
    reason = f"{names[0]} is not on the PATH, so this test did not run"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
