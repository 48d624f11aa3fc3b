"""Joint limits and clearances as a cbfpy problem, with our cover and our pairs."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from benchmark.peer.arm import frax_robot
from benchmark.peer.limits import JointLimits
from benchmark.true_arm import TrueArm
from raceb_ros.geometry.records import Surroundings


class Clearances(JointLimits):
    """One more barrier for each watched pair. frax places the spheres, and JAX differentiates."""

    def __init__(self, arm: TrueArm, around: Surroundings) -> None:
        self._robot, self._around = frax_robot(arm), around
        self._boxes = [np.array(each) for each in zip(*around.solids, strict=True)][1:]
        super().__init__(arm.settings)

    def gaps(self, position: Array) -> Array:
        """Of the spheres and obstacles, and then of the pairs of spheres."""
        cover, (origin, rotation, lower, upper, radius) = self._around.cover, self._boxes
        links = self._robot.joint_to_world_transforms(position)
        frames = jnp.concatenate([jnp.eye(4)[None], links])[cover.joints]
        centers = jnp.einsum("nij,nj->ni", frames[:, :3, :3], cover.centers) + frames[:, :3, 3]
        sphere, solid = np.nonzero(self._around.watched)
        local = jnp.einsum("ni,nij->nj", centers[sphere] - origin[solid], rotation[solid])
        outside = jnp.linalg.norm(local - jnp.clip(local, lower[solid], upper[solid]), axis=1)
        first, second = self._around.pairs.T
        apart = jnp.linalg.norm(centers[first] - centers[second], axis=1)
        radii = np.r_[cover.radii[sphere] + radius[solid], cover.radii[first] + cover.radii[second]]
        return jnp.concatenate([outside, apart]) - radii - self._around.padding

    def h_2(self, z: Array, *terms: Array) -> Array:
        """The distances to the position limits, and the gaps."""
        return jnp.concatenate([super().h_2(z, *terms), self.gaps(z[: self.m])])
