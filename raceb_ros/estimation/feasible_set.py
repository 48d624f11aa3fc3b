"""The feasible set: the prior, cut by the strip of every regression row."""

import numpy as np

from raceb_ros.estimation.rows import Rows
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box, Polytope, Zonotope
from raceb_ros.sets.enclosure import Enclosure, enclose, tighten_box

# Every face moves out by this share of the terms that place it. That is millions of times the
# rounding error of the arithmetic done on it, so rounding cannot cut θ off.
_OUTWARD = 1e-9
# With more unknowns than this, a tight zonotope takes too many linear programs, and a box serves.
_MOST_FOR_ZONOTOPE = 6


class FeasibleSet:
    """An outer bound, with a limited number of faces, on the θ that fit all rows so far.

    Parameters that the prior fixes are left out of the geometry.
    """

    def __init__(self, prior: Box) -> None:
        self._prior = prior
        self._free = prior.radius > 0
        self._fixed, self._magnitude = np.where(self._free, 0.0, prior.lower), prior.magnitude
        size = int(self._free.sum())
        self._most_faces = 32 + 8 * size
        self._box_only, self._turn = size > _MOST_FOR_ZONOTOPE, 0
        self._normals, self._offsets = np.empty((0, size)), np.empty(0)
        pad = _OUTWARD * prior.magnitude[self._free]
        box = Box(prior.lower[self._free] - pad, prior.upper[self._free] + pad)
        self._enclosure = Enclosure(box, Zonotope.from_box(box), np.empty((0, size)))
        self._publish()

    def cut(self, rows: Rows) -> bool:
        """Keep only the θ that fit the rows. Return ``False`` if that provably leaves none."""
        size = np.abs(rows.measured) + np.abs(rows.regressor) @ self._magnitude + rows.bound
        bound = rows.bound + _OUTWARD * size
        measured = rows.measured - rows.regressor @ self._fixed
        regressor = rows.regressor[:, self._free]
        normals = np.concatenate([regressor, -regressor])
        offsets = np.concatenate([bound + measured, bound - measured])

        box, zonotope, witnesses = self._enclosure
        middle, reach = normals @ box.center, np.abs(normals) @ box.radius
        if (middle - reach > offsets).any():
            return False
        highest = normals @ zonotope.center + np.abs(normals @ zonotope.generators).sum(axis=1)
        cuts = np.minimum(middle + reach, highest) > offsets
        if not cuts.any():
            return True
        normals, offsets = normals[cuts], offsets[cuts]
        tightens = not len(witnesses) or (normals @ witnesses.T > offsets[:, None]).any()
        normals, offsets = np.vstack([self._normals, normals]), np.append(self._offsets, offsets)
        if tightens or self._box_only:
            polytope = Polytope(normals, offsets, box)
            if polytope.is_empty():
                return False
            enclosure = self._enclose(polytope, witnesses)
            if enclosure.box.intersect(self._free_part(self._prior)).is_empty():
                return False
            self._enclosure = enclosure
            self._publish()
        self._keep_tightest(normals, offsets)
        return True

    def _enclose(self, polytope: Polytope, witnesses: Matrix) -> Enclosure:
        if not self._box_only:
            return enclose(polytope, witnesses if len(witnesses) else polytope.box.center[None])
        self._turn += 1
        return tighten_box(polytope, witnesses, self._turn - 1)

    def _keep_tightest(self, normals: Matrix, offsets: Vector) -> None:
        """Forget the faces farthest from the witnesses. Forgetting can only enlarge the set."""
        box, _, witnesses = self._enclosure
        if len(offsets) > self._most_faces:
            heights = normals @ (witnesses if len(witnesses) else box.center[None]).T
            width = np.abs(normals) @ box.radius + np.finfo(float).tiny ** 0.25
            slack = (offsets - heights.max(axis=1)) / width
            keep = np.argsort(slack, kind="stable")[: self._most_faces]
            normals, offsets = normals[keep], offsets[keep]
        self._normals, self._offsets = normals, offsets

    def _free_part(self, box: Box) -> Box:
        return Box(box.lower[self._free], box.upper[self._free])

    def _publish(self) -> None:
        """Put the fixed parameters back."""
        box, zonotope, _ = self._enclosure
        embedding, fixed = np.eye(len(self._free))[:, self._free], self._fixed
        embedded = Box(embedding @ box.lower + fixed, embedding @ box.upper + fixed)
        self.box = embedded.intersect(self._prior)
        self.zonotope = zonotope.affine_map(embedding, fixed)
