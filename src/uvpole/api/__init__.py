"""The Python interface: arguments in, results out."""
