"""The terms that a Lagrangian lacks, of all that its symmetries allow."""
