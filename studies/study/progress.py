"""How far a study has got, and the time left: a bar on a terminal, and lines in a log."""

import sys
import time

from tqdm import tqdm

_LINE_SECONDS = 10
_LAYOUT = "{n_fmt}/{total_fmt} runs |{bar:24}| {elapsed} gone, {remaining} left{postfix}"


class Progress:
    def __init__(self, total: int, stored: int, is_shown: bool) -> None:
        self._total, self._stored, self._is_shown = total, stored, is_shown
        self._done = self._failed = 0
        self._began = self._due = time.monotonic()
        if stored:
            self.say(f"{stored:,} of {total:,} runs are already stored.")
        is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bar = tqdm(
            total=total,
            initial=stored,
            bar_format=_LAYOUT,
            smoothing=0,
            leave=False,
            disable=not (is_shown and is_live and stored < total),
        )

    def say(self, message: str) -> None:
        if self._is_shown:
            tqdm.write(message, file=sys.stderr)

    def advance(self, has_failed: bool) -> None:
        self._done, self._failed = self._done + 1, self._failed + has_failed
        failures = f"{self._failed} failed" * bool(self._failed)
        self._bar.set_postfix_str(failures, refresh=False)
        self._bar.update()
        now, count = time.monotonic(), self._stored + self._done
        if self._bar.disable and (now >= self._due or count == self._total):
            self._due, gone = now + _LINE_SECONDS, now - self._began
            times = map(tqdm.format_interval, (gone, gone / self._done * (self._total - count)))
            line = "{}/{} runs, {} gone, {} left".format(count, self._total, *times)
            self.say(line + f", {failures}" * bool(failures))

    def close(self) -> None:
        self._bar.close()
