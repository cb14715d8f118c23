"""Polynomials in invariants on FLINT, with the Lorentz, Dirac and group algebra."""
