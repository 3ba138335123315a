"""What a user has given the page, which is held in memory alone, and the check that follows from it."""

import secrets
from collections import OrderedDict
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from threading import Lock

from assess.errors import InputError
from assess.monitoring.check import Check, check_mortality
from assess.monitoring.limit_sets import PUBLISHED
from assess.tables.answers import Answers
from assess.tables.reading import Reading, ReadingError
from assess.tables.sheets.decoding import MAX_BYTES
from assess.tables.sheets.sources import Contents, Source

OWN = "own"
MOST_VISITS = 40


@dataclass(frozen=True)
class Visit:
    """Each change makes a new one, so the browser's Back button undoes it."""

    files: tuple[Contents, ...]
    answers: Answers = field(default_factory=Answers)
    limits: tuple[str, ...] = PUBLISHED  # of those, and OWN
    own_limits: Contents | None = None
    first: int | None = None  # of the years checked; an end left blank is the files' own
    last: int | None = None

    @cached_property
    def outcome(self) -> Check | InputError:
        limits: list[Source] = [each for each in PUBLISHED if each in self.limits]
        limits += [self.own_limits] if self.own_limits and OWN in self.limits else []
        check = partial(check_mortality, self.files, limits, reading=self.answers.given)
        try:
            if not (ends := [year for year in (self.first, self.last) if year]):
                return check()
            if len(ends) == 1:
                found = check().mortality["year"]
                ends.append(max(*ends, found.max()) if self.first else min(*ends, found.min()))
            return check(years=range(min(ends), max(ends) + 1))
        except InputError as error:
            return error

    @property
    def check(self) -> Check | None:
        return self.outcome if isinstance(self.outcome, Check) else None

    @property
    def reading(self) -> Reading | None:
        return self.outcome.reading if isinstance(self.outcome, Check | ReadingError) else None

    def answering(self, answer: dict) -> "Visit":
        return replace(self, answers=self.answers.updated(answer))


class Visits:
    """By a key that cannot be guessed. The oldest are forgotten, beyond a number or a size."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, Visit] = OrderedDict()
        self._lock = Lock()

    def add(self, visit: Visit) -> str:
        key = secrets.token_urlsafe(16)
        with self._lock:
            self._kept[key] = visit
            while len(self._kept) > MOST_VISITS or (len(self._kept) > 1 and self._size() > MAX_BYTES):
                self._kept.popitem(last=False)
        return key

    def get(self, key: str) -> Visit | None:
        return self._kept.get(key)

    def _size(self) -> int:
        """Each visit holds its own reading of its files."""
        return sum(len(file.content) for visit in self._kept.values() for file in visit.files)
