"""The bound of docs/theory.md, "The arm's filter", in plain NumPy and with its notation.

Pinocchio's kinematics and finite differences give every gain. Arrays are in Pinocchio's order.
"""

import numpy as np
import pinocchio
from numpy.linalg import eigvalsh, inv, norm

from raceb_ros.safety.arm.payload import bound_payload

G, ORIGIN = np.array([0, 0, -9.81]), np.zeros(3)


def cross(y, z):
    first = y[0] * z[1:3] + y[1:3] * z[0]
    return np.r_[y[0] * z[0], first, y[0] * z[3] + y[3] * z[0] + y[1:].sum() * z[1:].sum()]


def turn_rest(z, phi):
    return (phi[3] + phi[1] ** 2 / 2) * z[0] + (phi[1] + phi[3]) * z[1:].sum()


def turn(z, phi):
    return z + np.array([0, phi[1] * z[0], 0, turn_rest(z, phi)])


def slope(function, at):
    steps = 1e-5 * np.eye(len(at))
    return np.transpose([(function(at + step) - function(at - step)) / 2e-5 for step in steps])


class Point:
    """A point of a link at the reference: its ω₀, ω̇₀ and a₀, and how each changes with q̇."""

    def __init__(self, tree, pose, velocity, joint, point):
        data = tree.createData()

        def rates(speeds):
            pinocchio.forwardKinematics(tree, data, pose, speeds, 0 * speeds)
            v, a = data.v[joint], data.a[joint]
            x = v.linear + np.cross(v.angular, point)
            linear = a.linear + np.cross(a.angular, point) + np.cross(v.angular, x)
            return np.array([x, v.angular, a.angular, linear]) @ data.oMi[joint].rotation.T

        self.j_v, self.j_w, self.d_angular, self.d_linear = slope(rates, velocity).swapaxes(0, 1)
        _, self.spin, self.angular, self.weightless = rates(velocity)
        self.linear, self.at = self.weightless - G, data.oMi[joint].act(point)
        self.lever = norm(point)


class Theory:
    """``ell`` and ``coulomb`` are ℓ and f̂, which the theory leaves to the filter."""

    def __init__(self, arm, box, q, v, horizon, ell, coulomb):
        tree, frame, order = arm.tree, arm.tree.frames[arm.frame], arm.to_tree
        self.tree, self.v, self.horizon, self.coulomb = tree, v, horizon, coulomb
        self.revolute, bounds = arm.revolute[order], arm.settings.bounds
        self.compensated = arm.settings.drives.gravity_compensation
        noise = [bounds.position_noise, bounds.velocity_noise, bounds.disturbance]
        self.q_bar, self.v_bar, self.d_bar = np.array(noise)[:, order]
        ends = [np.array(arm.unknowns.split(x)[1:])[:, order] for x in (box.lower, box.upper)]
        self.viscous, self.dry = np.swapaxes(ends, 0, 1)

        point, light, heavy, self.mu, epsilon, self.inertia = bound_payload(arm, box)
        self.mass, self.delta, self.carrier = (
            (light + heavy) / 2,
            (heavy - light) / 2,
            frame.parentJoint,
        )
        q0, point, loaded = q + v * horizon / 2, frame.placement.act(point), tree.copy()
        loaded.inertias[self.carrier] += pinocchio.Inertia(self.mass, point, np.zeros((3, 3)))
        joints = range(tree.njoints)
        self.origins = [Point(tree, q0, v, k, ORIGIN) for k in joints]
        self.centers = [Point(tree, q0, v, k, tree.inertias[k].lever) for k in joints]
        self.load = load = Point(tree, q0, v, self.carrier, point)
        data = tree.createData()

        def inertia(of, pose):
            return np.atleast_2d(pinocchio.crba(of, data, pose))

        def torque(pose, speeds):
            held = self.compensated * pinocchio.computeGeneralizedGravity(tree, data, pose)
            return pinocchio.rnea(loaded, data, pose, speeds, 0 * v) - held

        moving, turning, bare = load.j_v.T @ load.j_v, load.j_w.T @ load.j_w, inertia(tree, q0)
        least = light * max(1 - epsilon / ell, 0) * np.array([1, -epsilon * ell])
        least *= eigvalsh(bare + least[0] * moving + least[1] * turning)[0] > 0
        most = np.array([heavy + self.mu / ell, self.inertia + self.mu * ell])
        self.n, other = (inv(bare + a * moving + b * turning) for a, b in (least, most))
        self.x, self.root = (self.n + other) / 2, np.linalg.cholesky(self.n)
        self.nu = (most - least) @ [self.sigma(load.j_v) ** 2, self.sigma(load.j_w) ** 2]
        self.b = torque(q0, v) + self.viscous.mean(0) * v + coulomb
        self.d0 = slope(lambda speeds: torque(q0, speeds), v)
        self.drift = slope(lambda pose: torque(pose, v), q0) @ v
        self.m_dot = (inertia(loaded, q0 + 1e-5 * v) - inertia(loaded, q0 - 1e-5 * v)) / 2e-5

    def sigma(self, gain):
        """The most of |gain @ w| for ‖w‖ = 1."""
        squares = eigvalsh(gain @ self.n @ gain.T)
        return np.sqrt(max(squares.mean() + np.sqrt(2) * squares.std(), 0))

    def tube(self, level, slices, guess, directions):
        """The error of each slice along each direction. ``guess`` gives Λ̃ from the last Λ."""
        h, give, directions = self.horizon / slices, np.sqrt(self.n.diagonal()), list(directions)
        size, s, s_k, wandered, errors = level, 0, 0 * give, 0 * give, []
        for start in h * np.arange(slices):
            far, assumed = max(abs(np.array([start, start + h]) - self.horizon / 2)), 0
            while size >= assumed:
                assumed = guess(size)
                rho = self.q_bar + self.v_bar * (start + h) + wandered + h * s_k
                extent = far, assumed, s + h * assumed, s_k + h * give * assumed
                f, spatial, others = self.sources(*extent, rho + h * h / 2 * give * assumed)
                size = level + np.sqrt(f @ np.abs(self.n) @ f)
                size += sum(each * self.sigma(gain) for each, gain in spatial)
                size += sum(each * norm(gain @ self.root) for each, gain in others)
            errors.append([])
            for y in [*np.eye(len(give)), *directions]:
                w, gap = self.x @ y, max(y @ (self.n - self.x) @ y, 0)
                work = f @ np.abs(w) + sum(each * norm(gain @ w) for each, gain in spatial + others)
                errors[-1].append(work + size * np.sqrt(gap * self.nu / (2 + 2 * self.nu)))
            most = np.minimum(give * level + errors[-1][: len(give)], give * size)
            s, s_k, wandered = s + h * size, s_k + h * most, wandered + h * s_k + h * h / 2 * most
        return np.array(errors)

    def sources(self, far, size, s, s_k, rho):
        """The joints' torques, and (size, gain) for the vectors in space and for the others."""
        speed, load, middle = np.abs(self.v), self.load, self.viscous.mean(0)
        slow = np.where(speed > self.v_bar + s_k, self.dry[0], -self.dry[1])
        dry = np.abs(np.sign(self.v) * np.array([slow, self.dry[1]]) - self.coulomb).max(0)
        f = self.d_bar + np.abs(self.d0) @ self.v_bar + middle * self.v_bar + dry
        f += (self.viscous[1] - middle) * (speed + self.v_bar + s_k)
        a, spin, angular = map(pinocchio.skew, (load.linear, load.spin, load.angular))
        tipping = a @ load.j_w + (spin @ spin - angular) @ load.j_v
        others = [
            (far, self.drift),
            (far * size, self.root.T @ self.m_dot),
            (s, self.root.T @ (self.d0 + np.diag(middle)).T),
            (self.delta, load.linear @ load.j_v),
        ]
        moves = np.c_[0 * speed, speed * far, 0 * speed, rho]
        rates = np.c_[speed, self.v_bar, s_k, 0 * speed]
        return f, [(self.mu, tipping), *self.remainder(moves, rates, size, s)], others

    def remainder(self, moves, rates, size, s):
        """Each rest, with the Jacobian of the place where it arises."""
        tree, unit = self.tree, np.eye(4)
        offsets = [
            norm(o.at - self.origins[p].at) for o, p in zip(self.origins, tree.parents, strict=True)
        ]
        forms, rests = [(0 * unit[0], 0 * unit[0], norm(G) * unit[0])], []
        forces, moments = np.zeros((2, tree.njoints, 4))

        def at(k, lever):
            spin, angular, linear = forms[k]
            return linear + cross(angular + cross(spin, spin), lever)

        def felt(point, compensated=self.compensated):
            coasting = max(norm(point.linear), compensated * norm(point.weightless))
            return coasting + size * self.sigma(point.j_v)

        for k, (move, rate) in enumerate(zip(moves, rates, strict=True), start=1):
            origin, center, body = self.origins[k], self.centers[k], tree.inertias[k]
            (spin, angular, _), revolute = forms[tree.parents[k]], self.revolute[k - 1]
            linear = at(tree.parents[k], offsets[k] * unit[0] + (1 - revolute) * move)
            linear += (1 - revolute) * 2 * cross(spin, rate)
            linear[[0, 2]] = felt(origin), s * self.sigma(origin.d_linear)
            if revolute:
                spin, linear = turn(spin, move), turn(linear, move)
                spin, angular = spin + rate, turn(angular, move) + cross(spin, rate)
            spin, angular, sigma = spin.copy(), angular.copy(), self.sigma(origin.j_w)
            spin[[0, 2]] = norm(origin.spin), min(spin[2], s * sigma)
            angular[[0, 2]] = norm(origin.angular) + size * sigma, s * self.sigma(origin.d_angular)
            forms.append((spin, angular, linear))
            forces[k] = body.mass * np.r_[felt(center), at(k, center.lever * unit[0])[1:]]
            own = eigvalsh(body.inertia)[-1] * (angular + cross(spin, spin))
            moments[k] = own + center.lever * forces[k]
            rests += [(forces[k, 3], center.j_v), (own[3], origin.j_w)]

        k, load, mu = self.carrier, self.load, self.mu
        a, (spin, angular, _) = at(k, load.lever * unit[0]), forms[k]
        a[[0, 2]] = felt(load, False), s * self.sigma(load.d_linear)
        omega, d_a, d_angular = spin.sum() ** 2, a[1:].sum(), angular[1:].sum()
        force = self.mass * a[3] + self.delta * d_a + mu * (d_angular + omega - spin[0] ** 2)
        moment = mu * d_a + self.inertia * (norm(load.angular) + d_angular + omega / 2)
        rests += [(force, load.j_v), (moment, load.j_w)]
        force = self.mass * a + unit[3] * (self.delta * a.sum() + mu * (angular.sum() + omega))
        moment = unit[3] * (mu * a.sum() + self.inertia * (angular.sum() + omega / 2))
        forces[k], moments[k] = forces[k] + force, moments[k] + moment + load.lever * force

        for k in range(tree.nv, 0, -1):
            force, moment, move, parent = forces[k], moments[k], moves[k - 1], tree.parents[k]
            if self.revolute[k - 1]:
                rests.append((turn_rest(force, move), self.origins[k].j_v))
                rest, force, moment = turn_rest(moment, move), turn(force, move), turn(moment, move)
            else:
                rest, moment = cross(move, force)[3], moment + cross(move, force)
            rests.append((rest, self.origins[parent].j_w))
            forces[parent] += force
            moments[parent] += moment + offsets[k] * force
        return rests
