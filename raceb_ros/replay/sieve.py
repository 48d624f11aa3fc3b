"""Leave out the states that lack a value, as a second publisher's on the same topic often do."""

from collections import Counter
from collections.abc import Iterable, Iterator

from raceb_ros.faults import Fault
from raceb_ros.recordings.recording import PartialSample
from raceb_ros.samples import Command, Sample
from raceb_ros.settings import Settings

_EFFORT = "effort"


class Sieve:
    """Passes on whole states and commands. To the estimator, any other state was never sent."""

    def __init__(self, settings: Settings) -> None:
        self._needs_effort = settings.input_source != "command"
        self.lacking: Counter[str] = Counter()
        """How many states were left out, by what they lack."""

    def __call__(self, events: Iterable[Sample | Command]) -> Iterator[Sample | Command]:
        """One pass over the events, which starts the count afresh."""
        self.lacking.clear()
        for event in events:
            if isinstance(event, PartialSample):
                self.lacking[event.lacks] += 1
            elif self._needs_effort and isinstance(event, Sample) and not len(event.effort):
                self.lacking[_EFFORT] += 1
            else:
                yield event

    @property
    def faults(self) -> Counter[Fault]:
        """The same count, by the faults that a node would report."""
        no_effort = self.lacking[_EFFORT]
        others = self.lacking.total() - no_effort
        return +Counter({Fault.EFFORT_MISSING: no_effort, Fault.STATE_INCOMPLETE: others})

    def findings(self, *, others_were_whole: bool) -> list[str]:
        """What the states lack and the likely cause, in one line, or in none if none was left."""
        if not self.lacking:
            return []
        kinds = self.lacking.most_common(3)
        found = ", and ".join(f"{count:,} states have no {what}" for what, count in kinds)
        if others_were_whole:
            return [f"{found}, and were left out. Does a second node publish on their topic?"]
        if kinds[0][0] == _EFFORT:
            mend = "If the drive reports none, record the commands and use input_source: command."
        else:
            mend = "Each state needs the position and the velocity of every joint."
        return [f"{found}. {mend}"]
