"""One-loop residues by the compiled kernel. Call its functions only if `uvpole.kernel.is_compiled()`."""
