"""The words in a `status` column that say how far a value can be trusted."""

import re

PROVENANCE = ["status", "cv_status", "source"]  # the columns that say where a value came from
STATUSES = ("published", "recalled", "stand-in", "simulated", "fictional", "estimated", "recomputed")


def mentions(status: str, word: str) -> bool:
    """Whether `status` has this word of `STATUSES` in it, whatever its case, spaces or hyphens."""
    return _letters(word) in _letters(status)


def usual_spelling(status: str) -> str:
    """The word of `STATUSES` that is the whole of `status`. Anything else stays as it was typed."""
    return next((word for word in STATUSES if _letters(word) == _letters(status)), status)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
