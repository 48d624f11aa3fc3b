"""What `raceb check` says of the cover, and of the pairs that are left out."""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.clearance import distances_to, pair_gaps, placed
from raceb_ros.geometry.locked import held_still, travels
from raceb_ros.geometry.records import LeftOut, Surroundings, Verdict
from raceb_ros.geometry.stand_off import stand_offs
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.source import read_urdf
from raceb_ros.safety.arm.workspace import sample_poses
from raceb_ros.safety.decision import Findings
from raceb_ros.text import plain
from raceb_ros.text.percent import percent

_POSES = 300
_RISKY = {Verdict.PARTLY, Verdict.UNPADDED}
_REASONS = {
    Verdict.APART: "Left out, as it is proven that they stay apart within the position limits",
    Verdict.STILL: "Left out, as no joint changes their distance",
    Verdict.IGNORED: "Left out by ignore",
    Verdict.NEIGHBOURS: "Left out, as one joint joins them, so only its limits keep them apart",
    Verdict.TOUCHING: "Left out whole, and free to collide, as they touch in every sampled pose",
    Verdict.PARTLY: "Can collide, as parts that the cover can never tell apart are left out",
    Verdict.UNPADDED: "Kept from touching, but too close for collision.padding",
}


def check_cover(arm: Arm) -> Findings:
    """For settings that ask for a clearance."""
    around = surroundings(arm)
    by_link = stand_offs(arm, around.cover).items()
    summary = (
        f"The cover has {len(around.cover.radii)} spheres. {len(around.pairs)} pairs of them are "
        f"watched, and {around.watched.sum()} of a sphere and an obstacle. It stands off the true "
        f"surface by up to about: {', '.join(f'{plain(k)} {1000 * x:.0f} mm' for k, x in by_link)}."
    )
    robot, _ = read_urdf(arm.settings.urdf, arm.settings.urdf_arguments)
    if sliding := [plain(link) for link in travels(arm, robot) if link in around.cover.links]:
        summary += f" That includes the whole travel of {', '.join(sliding)}."
    found = Findings([summary], list(_uncovered(arm, robot)))
    groups = defaultdict(list)
    for pair in around.left_out:
        stuck = pair.verdict == Verdict.TOUCHING and pair.obstacle
        groups[pair.verdict, stuck or pair.verdict in _RISKY].append(pair)
    for (verdict, risky), pairs in sorted(groups.items()):
        line = f"{_REASONS[verdict]}: {_listed(pairs, around)}."
        (found.warnings if risky else found.notes).append(line)

    blocked = _blocked(arm, around)
    clear = 1 - np.any([np.zeros(_POSES, bool), *blocked.values()], axis=0).mean()
    line = f"The cover is clear in {percent(clear)} of {_POSES} sampled poses."
    if clear < 1:
        link, other = max(blocked, key=lambda names: blocked[names].sum())
        line += f" Most often {plain(link)} is too close to {other}."
    if clear > 0:
        found.notes.append(line)
    else:
        found.warnings.append(
            f"{line} Check the obstacles' places and sizes, their ignore, and collision.padding."
        )
    return found


def _blocked(arm: Arm, around: Surroundings) -> dict[tuple[str, str], NDArray[np.bool_]]:
    """For a link and what it is kept from: the sampled poses in which they are too close."""
    cover, links = around.cover, around.cover.links
    centers = np.array([placed(arm, cover, pose) for pose in sample_poses(arm, _POSES)])
    found: dict[tuple[str, str], NDArray[np.bool_]] = defaultdict(lambda: np.zeros(_POSES, bool))
    own = pair_gaps(cover, around.pairs, centers).T
    for (inner, outer), gaps in zip(around.pairs, own, strict=True):
        found[links[outer], plain(links[inner])] |= gaps <= around.padding
    for solid, watched in zip(around.solids, around.watched.T, strict=True):
        outside = distances_to(solid, centers[:, watched])[0] - cover.radii[watched]
        for sphere, gaps in zip(np.flatnonzero(watched), outside.T, strict=True):
            found[links[sphere], f"obstacle {plain(solid.name)}"] |= gaps <= around.padding
    return found


def _listed(pairs: list[LeftOut], around: Surroundings) -> str:
    """By link, as in "hand with base, obstacle table; wrist with every obstacle"."""
    links: dict[str, list[str]] = {pair.link: [] for pair in pairs}
    obstacles: dict[str, list[str]] = {pair.link: [] for pair in pairs}
    for pair in pairs:
        (obstacles if pair.obstacle else links)[pair.link].append(plain(pair.other))
    for link, names in obstacles.items():
        if len(names) == len(around.solids) > 1:
            links[link].append("every obstacle")
        elif names:
            links[link].append(f"obstacle{'s' * (len(names) > 1)} {', '.join(names)}")
    return "; ".join(f"{plain(link)} with {', '.join(others)}" for link, others in links.items())


def _uncovered(arm: Arm, robot: Element) -> Iterator[str]:
    """Warnings of what may lie outside the cover."""
    shaped = {link.get("name") for link in robot.findall("link[collision]")}
    bare = {link.attrib["name"] for link in robot.findall("link[visual]")} - shaped
    bare.update(body[0] for body in arm.description.bodies if shaped.isdisjoint(body))
    if bare:
        yield (
            "These links have no <collision>, so nothing keeps them clear: "
            f"{', '.join(map(plain, sorted(bare)))}."
        )
    if joints := held_still(arm, robot):
        yield (
            "These joints are not in joints, and their links are covered only where the model "
            f"locks them: {', '.join(map(plain, joints))}."
        )
