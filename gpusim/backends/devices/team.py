"""How many threads serve a program, found by trying.

Threads wait for each other after every launch. So on a busy machine, or with few people left, fewer
of them are quicker. No result depends on their number.
"""

_SPELL = 0.015  # s of work over which a size of team is judged
_FEWEST_SPELLS, _MOST_SPELLS = 2, 32  # between two trials
_MARGIN = 1.05  # by which a larger team must be quicker


class Team:
    def __init__(self, most: int) -> None:
        self.size = self._most = self._best = most
        self._launches, self._seconds = 0, 0.0  # of this spell
        self._rate = 0.0  # launches a second, lately, of the best size
        self._patience = self._until_trial = 4 * _FEWEST_SPELLS
        self._tries_more = False

    def note(self, launches: int, seconds: float) -> None:
        """After each run with `size` threads."""
        self._launches, self._seconds = self._launches + launches, self._seconds + seconds
        if self._most == 1 or self._seconds < _SPELL:
            return
        rate, self._launches, self._seconds = self._launches / self._seconds, 0, 0.0
        if self.size != self._best:
            self._judge(rate)
            return
        self._rate = (self._rate + rate) / 2 if self._rate else rate
        self._until_trial -= 1
        if not self._until_trial:
            self._tries_more = self._best == 1 or (self._best < self._most and not self._tries_more)
            self.size = min(2 * self._best, self._most) if self._tries_more else self._best // 2

    def _judge(self, rate: float) -> None:
        """A change is soon checked again, and a trial that failed is repeated ever more seldom."""
        if rate > self._rate * (_MARGIN if self._tries_more else 1 / _MARGIN):
            self._best, self._rate, self._patience = self.size, rate, _FEWEST_SPELLS
        else:
            self._patience = min(4 * self._patience, _MOST_SPELLS)
        self.size, self._until_trial = self._best, self._patience
