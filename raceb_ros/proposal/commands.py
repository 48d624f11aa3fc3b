"""Hold a recording's measured effort against the commands that were recorded with it."""

import math
from collections.abc import Iterable, Mapping

from raceb_ros.proposal.scales import command_factors, differs
from raceb_ros.replay.sieve import Sieve
from raceb_ros.samples import Command, Sample
from raceb_ros.settings import Settings
from raceb_ros.text import plain


def effort_cautions(
    by_topic: Mapping[str, Iterable[Sample | Command]], settings: Settings
) -> list[str]:
    """A line if some joint's effort follows a topic's commands by a factor, and equals none."""
    found = {
        topic: command_factors(Sieve(settings)(events), len(settings.joints))
        for topic, events in by_topic.items()
    }
    odd = []
    for index, joint in enumerate(settings.joints):
        related = {t: each[index] for t, each in found.items() if math.isfinite(each[index])}
        if related and all(map(differs, related.values())):
            topic, factor = next(iter(related.items()))
            how = "larger" if abs(factor) > 1 else "smaller"
            how += " and of the other sign" * bool(factor < 0)
            size = float(f"{max(abs(factor), 1 / abs(factor)):.2g}")
            odd.append(f'{size:g} for "{plain(joint)}" (those on "{plain(topic)}" are {how})')
    if not odd:
        return []
    mend = "If the effort is a current or in other units, a fit to it has the wrong gain"
    if settings.input_source != "command":
        mend += ": use --input-source command"
    else:
        mend += ", so keep input_source: command"
    return [f"The effort and the commands differ by a factor of {', '.join(odd)}. {mend}."]
