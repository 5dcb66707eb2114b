"""The accounts of deaths and of person-years, kept while they are sorted out."""

from typing import NamedTuple

from qol.arrays import TINY
from qol.study import Account, Reason


class Ledger:
    """Starts from the number that was `read`, and notes each reason for which some are left out."""

    def __init__(self, read: float) -> None:
        self._read = read
        self.left_out: dict[Reason, float] = {}
        self.unknown_age = 0.0

    def leave(self, reason: Reason, count: float) -> None:
        """Note that so many are left out, for the `reason` with this code."""
        if count > TINY:
            self.left_out[reason] = self.left_out.get(reason, 0.0) + float(count)

    def assume(self, count: float) -> None:
        """Deaths that the setting `fill` adds count as read."""
        self._read += count

    def close(self, used: float) -> Account:
        """Each figure was summed on its own, so one that is lost or doubled on the way shows here."""
        balance = self._read - used - sum(self.left_out.values())
        if abs(balance) > 1e-7 * self._read + 1e-6:
            raise RuntimeError(f"An account is out by {balance}. This is a bug in qol.")
        left_out = {reason: round(count, 6) for reason, count in self.left_out.items()}
        return Account(round(float(self._read), 6), round(float(used), 6), left_out, round(self.unknown_age, 6))


class Ledgers(NamedTuple):
    """A study's two."""

    deaths: Ledger
    people: Ledger
