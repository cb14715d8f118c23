"""The conjugate of a scalar or a tensor has a name of its own."""


def is_conjugate(name: str) -> bool:
    return name.startswith("conj(")


def plain_name(name: str) -> str:
    """Return y for both y and conj(y)."""
    return name[5:-1] if is_conjugate(name) else name


def conjugate_name(name: str) -> str:
    """
    >>> conjugate_name("y"), conjugate_name("conj(y)")
    ('conj(y)', 'y')
    """
    return name[5:-1] if is_conjugate(name) else f"conj({name})"
