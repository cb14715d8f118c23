"""The door to the compiled kernel, whose C++ is in src/kernel. Nothing is loaded before it is needed."""

import os


def is_compiled() -> bool:
    """Tell whether the compiled kernel was built, and UVPOLE_KERNEL=python does not turn it off."""
    if os.environ.get("UVPOLE_KERNEL") == "python":
        return False
    from uvpole.kernel.binding import compiled

    return compiled is not None
