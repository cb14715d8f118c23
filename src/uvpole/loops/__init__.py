"""Power counting, the propagator expansion, pairings, vacuum integrals and the R-operation."""
