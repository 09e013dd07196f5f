"""What a study must state about its image, since no default is right for every material."""

from ccmf.study.case import Case


def require_answers(case: Case) -> None:
    """Raise an InputError that names the cause and each answer, if the case leaves one open."""
