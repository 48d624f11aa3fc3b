"""Turning cells and rulings into the arrays of `Surroundings`."""

import numpy as np

from raceb_ros.geometry.cover import Covered
from raceb_ros.geometry.records import Cover, LeftOut, Solid, Surroundings, Verdict
from raceb_ros.geometry.watching import Ruling

_Sphere = tuple[int, tuple[float, ...], float]
"""A link's index, a centre and a radius."""


def assembled(
    links: list[Covered], solids: tuple[Solid, ...], rulings: list[Ruling], padding: float
) -> Surroundings:
    """The cover holds each cell's sphere, watched or not, and each core."""
    whole = [
        [(link, tuple(cell.center.tolist()), cell.radius) for cell in each.cells]
        for link, each in enumerate(links)
    ]
    outer: list[tuple[_Sphere, int]] = []
    own: list[tuple[_Sphere, _Sphere]] = []
    for link, other, obstacle, _, asked in rulings:
        for row, column in np.argwhere(~np.isnan(asked[..., 3])).tolist():
            *center, radius = asked[row, column].tolist()
            sphere = link, tuple(center), radius if obstacle else max(radius, 0.0)
            if obstacle:
                outer.append((sphere, other))
            else:
                _, middle, size = whole[other][row]
                own.append(((other, middle, size + min(radius, 0.0)), sphere))

    spheres = sorted({sphere for sphere, _ in outer}.union(*whole, *own))
    place = {sphere: index for index, sphere in enumerate(spheres)}
    cover = Cover(
        np.array([links[link].link.joint for link, _, _ in spheres], np.int64),
        np.array([center for _, center, _ in spheres]),
        np.array([radius for _, _, radius in spheres]),
        tuple(links[link].link.name for link, _, _ in spheres),
    )
    watched = np.zeros((len(spheres), len(solids)), bool)
    for sphere, solid in outer:
        watched[place[sphere], solid] = True
    rows = sorted({(place[first], place[second]) for first, second in own})
    names = [each.link.name for each in links]
    left_out = tuple(
        LeftOut(names[link], solids[other].name if obstacle else names[other], obstacle, verdict)
        for link, other, obstacle, verdict, _ in rulings
        if verdict != Verdict.WATCHED
    )
    pairs = np.array(rows, np.int64).reshape(-1, 2)
    return Surroundings(cover, solids, watched, pairs, padding, left_out)
