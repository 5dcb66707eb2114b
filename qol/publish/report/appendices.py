"""The report's appendices: the ranking, the districts one by one, the data's quality, and the method."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from qol.columns import BY_NAME
from qol.notices import span_text
from qol.publish import wording
from qol.publish.report.document import Block, Heading, Pictures, ReportTable, Text
from qol.publish.report.writer import Writer
from qol.publish.wording import with_limits
from qol.study import Account, MatchShares

MOST_PROFILES, AT_EACH_END = 400, 25
"""Of more places than the first, only so many at each end of the ranking get a profile unasked."""


class Appendices(Writer):
    """Each public method gives the blocks of the appendix of its name."""

    def ranking(self) -> Iterator[Block]:
        yield Pictures(self._figures["ranking"])

    def profiles(self) -> Iterator[Block]:
        """A row for each place, by name. Of very many, those at the two ends."""
        now, say = self._now, self._say
        if now.study.settings.grid and now.places is now:  # cells with no names
            return
        table = now.places.table.assign(name=wording.names(now.places)).query("name != ''").dropna(subset="rank")
        is_cut = len(table) > MOST_PROFILES
        if is_cut:
            table = pd.concat([table.nlargest(AT_EACH_END, "rank"), table.nsmallest(AT_EACH_END, "rank")])
        columns = [BY_NAME[name] for name in ("e0_smoothed", "b_smoothed", "rank", "deaths")]
        rows = [
            [row["name"], self._remarks(row), *(with_limits(row, column, say) for column in columns)]
            for row in table.sort_values("name", key=wording.alphabetical).to_dict("records")
        ]
        yield self._note("profiles_text")
        if is_cut:
            yield self._note("profiles_cut")
        header = [say("word.district"), say("report.remarks"), *(say(f"report.short_{c.name}") for c in columns)]
        yield ReportTable(self._caption("profiles_table"), header, rows, text_columns=2)

    def _remarks(self, row: Mapping[Any, Any]) -> str:
        codes = [row["verdict"], *row["flags"].split(";")]
        return self._say.parted(self._say.texts["remark"][code] for code in codes if code in self._say.texts["remark"])

    def _account(self, caption: str, account: Account, unit: str, used: str, read: str) -> ReportTable:
        say, left_out = self._say, account.left_out.items()
        reasons = [(say("report.left_out", reason=say(f"reason.{reason}")), count) for reason, count in left_out]
        counts = [(used, account.used), *reasons, (read, account.read)]
        if account.unknown_age:
            counts.append((say("report.unknown_age"), account.unknown_age))
        return ReportTable(
            self._caption(caption, span_text(self._now.model.study.years)),
            [say("sheet.label"), unit],
            [[label, say.number(count)] for label, count in counts],
        )

    def quality(self) -> Iterator[Block]:
        now, say = self._now, self._say
        yield Text(say("report.account_text"))
        yield self._account("account", now.account, say("word.deaths"), say("report.used"), say("report.read"))
        yield self._account("people", now.people, *(say(f"report.people_{key}") for key in ("unit", "used", "read")))
        yield from (self._placed(role, shares) for role, shares in now.study.matched.items())
        if now.least > 1:
            yield Text(" ".join(filter(None, self._what_is_withheld())))
        yield from (Text(say(f"notice.{kind}")) for kind in dict.fromkeys(notice.kind for notice in now.warnings))
        if (is_implausible := now.study.is_implausible).any():
            yield Text(say("report.implausible", names=say.joined(wording.names(now)[is_implausible].tolist())))
        flags = Counter(code for codes in now.table["flags"] for code in codes.split(";") if code).most_common()
        rows = [[say(f"flag.{code}"), say.number(count)] for code, count in flags]
        yield ReportTable(f"{say('word.notes')} ({self._period})", [say("sheet.flag"), say("report.districts")], rows)

    def _placed(self, role: str, shares: MatchShares) -> ReportTable:
        say = self._say
        by_age = {f"{say('word.age')} {ages.replace('-', '–')}": share for ages, share in shares.by_age.items()}
        return ReportTable(
            self._caption(f"placed_{role}", span_text(self._now.model.study.years)),
            [say("sheet.label"), say("report.placed_share")],
            [[label, say.number(100 * share)] for label, share in {**shares.by_year, **by_age}.items()],
        )

    def _what_is_withheld(self) -> Iterator[str]:
        now, say, table = self._now, self._say, self._now.table.dropna(subset="rank")
        yield say("report.min_count", n=say.number(now.least))
        has_counts = table.deaths.notna()
        by_age = table[[column.name for column in now.described_by("smr_age")]].isna().any(axis=1)
        by_cause = now.causes is not None and np.isnan(now.causes.wide("deaths")[table.index]).any(axis=1)
        counts = {"deaths": ~has_counts, "ages": has_counts & by_age, "by_cause": has_counts & by_cause}
        for key, rows in counts.items():
            if rows.any():
                n, count = say.number(rows.sum()), say.number(len(table))
                yield say(f"report.withheld_{key}", n=n, count=count, period=self._period)
        yield self._withheld_causes()

    def method(self) -> Iterator[Block]:
        say, azbel = self._say, self._now.azbel
        for heading, text in say.texts["method"].values():
            yield Heading(heading)
            yield Text(text.format(ln_a=say.number(azbel.ln_a, 2), x=say.number(azbel.x, 1)))
