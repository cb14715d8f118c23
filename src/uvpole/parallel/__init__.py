"""Running independent tasks on all cores, or on an executor."""
