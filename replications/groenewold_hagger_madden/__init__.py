"""Groenewold, Hagger and Madden (2001): a federal grant to each Australian state in turn."""

from tiebout.replications.study import Study

DESCRIPTION = "Groenewold, Hagger and Madden (2001): federal transfers when Australia's states set their own taxes"


def replicate() -> Study:
    from tiebout.replications.groenewold_hagger_madden.comparison import study

    return study()
