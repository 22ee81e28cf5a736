"""An algorithm's revision, which tells its runs from those of its earlier versions."""

from pymoo.core.algorithm import Algorithm


def revision_of(algorithm: Algorithm) -> int:
    """1, and one more for each time that its class, or any that it inherits from, was revised.

    Each class counts for itself, so that a subclass's `revision` cannot hide its parent's.
    """
    stated = (vars(kind).get("revision") for kind in type(algorithm).__mro__)
    return 1 + sum(number - 1 for number in stated if isinstance(number, int) and number > 1)
