"""The compiled module, or None where it was not built. Call it only if `is_compiled` says so."""

from typing import TYPE_CHECKING

__all__ = ["compiled"]

if TYPE_CHECKING:
    import uvpole.kernel._compiled as compiled
else:
    try:
        import uvpole.kernel._compiled as compiled
    except ImportError:
        compiled = None
