"""controller/guard.hpp, compiled, and a loop of it with MuJoCo, the filter and the estimator."""

import atexit
import ctypes
import functools
import shutil
import subprocess
import tempfile
from ctypes import POINTER, byref, c_bool, c_double, c_int64, c_size_t, c_uint8, c_void_p
from enum import IntEnum
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from raceb_ros.estimation import Estimator
from raceb_ros.models.loading import load_robot
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.fallback.holding import guard_parameters
from raceb_ros.samples import Command, OverriddenSample, Sample

SECOND = 10**9
Mode = IntEnum("Mode", "OBEYING SHADOW NO_REFERENCE STALE LATE MALFORMED FALLBACK WAITING", start=0)
_Joints = c_double * 32
_TIMES = ("cycle", "period", "delay", "reference_timeout", "resume_time")
_GAINS = ("effort_min", "effort_max", "effort_rate", "stiffness", "damping")
_REPORTED = ("position", "velocity", "mean_torque", "nominal", "torque")


class _Settings(ctypes.Structure):
    _fields_ = (
        ("joints", c_size_t),
        *((name, c_int64) for name in _TIMES),
        ("shadow", c_bool),
        *((name, _Joints) for name in _GAINS),
    )


class _Report(ctypes.Structure):
    _fields_ = (
        ("stamp", c_int64),
        *((name, _Joints) for name in _REPORTED),
        ("mode", c_uint8),
        ("overridden", c_bool),
    )


@functools.cache
def library():
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    source, built = Path(__file__).parents[1] / "controller/guard_library.cpp", f"{folder}/guard.so"
    flags = (
        "-std=c++17 -O1 -Wall -Wextra -Werror -D_GLIBCXX_ASSERTIONS -shared -fPIC -Wl,-Bsymbolic"
    )
    subprocess.run(["g++", *flags.split(), source, "-o", built], check=True)
    loaded = ctypes.CDLL(built)
    loaded.create.restype, loaded.allocated.restype = c_void_p, c_size_t
    loaded.refer.argtypes = c_void_p, _Joints, c_int64
    loaded.receive.argtypes = c_void_p, POINTER(c_int64), c_size_t, _Joints, c_int64
    loaded.update.argtypes = c_void_p, c_int64, _Joints, _Joints, POINTER(_Report)
    return loaded


class Guard:
    """The guard with the parameters that guard.launch.py would give it. ``cycle`` is in ns."""

    def __init__(self, settings, cycle, torque=()):
        given, self.size = guard_parameters(load_robot(settings)), len(settings.joints)
        times = ("bounds.period", "bounds.delay", "timeouts.command", "guard.resume_time")
        given.setdefault("limits.effort_rate", [np.inf] * self.size)
        gains = ("limits.effort_min", "limits.effort", "limits.effort_rate")
        values = _Settings(
            self.size,
            cycle,
            *(round(given[name] * SECOND) for name in times),
            given["filter.shadow"],
            *(_Joints(*given[name]) for name in (*gains, "guard.stiffness", "guard.damping")),
        )
        self._library = library()
        self._handle = c_void_p(self._library.create(byref(values), _Joints(*torque)))

    def __del__(self):
        if hasattr(self, "_handle"):
            self._library.destroy(self._handle)

    def refer(self, reference, now):
        self._library.refer(self._handle, _Joints(*reference), now)

    def receive(self, stamp, torque, now):
        label = None if stamp is None else c_int64(stamp)
        self._library.receive(self._handle, label, len(torque), _Joints(*torque[:32]), now)

    def update(self, now, position, velocity):
        found = _Report()
        self._library.update(self._handle, now, _Joints(*position), _Joints(*velocity), found)
        arrays = {name: np.array(getattr(found, name)[: self.size]) for name in _REPORTED}
        return SimpleNamespace(
            stamp=found.stamp, mode=Mode(found.mode), overridden=found.overridden, **arrays
        )

    def lose_report(self):
        self._library.lose_report(self._handle)


class GuardedLoop:
    """A command comes ``transit`` ns after its state, unless `tamper` changes that."""

    def __init__(self, settings, plant, cycle, transit, seed=0):
        self.settings, self.plant, self.cycle, self.transit = settings, plant, cycle, transit
        self.guard = Guard(settings, cycle, plant.holding())
        self.filter, self.estimator = SafetyFilter(settings), Estimator(settings)
        self.now, self.reports, self.decisions, self.boxes = SECOND, [], [], []
        self._on_the_way, self._chance = [], np.random.default_rng(seed)

    def run(self, seconds, reference, tamper=lambda *sent: [sent]):
        """The reports of these cycles. ``tamper(arrival, stamp, torque)`` gives what is sent."""
        first = len(self.reports)
        for _ in range(round(seconds * SECOND / self.cycle)):
            report = self._cycle(reference)
            decision = self._filter(report)
            self._on_the_way += tamper(self.now + self.transit, self.now, decision.command)
            self.plant.advance(report.torque, self.now / SECOND, self.cycle / SECOND)
            self.now += self.cycle
        return self.reports[first:]

    def _cycle(self, reference):
        plant, bounds, now = self.plant, self.settings.bounds, self.now
        while self._on_the_way and self._on_the_way[0][0] <= now:
            self.guard.receive(*self._on_the_way.pop(0)[1:], now)
        self.guard.refer(reference(now / SECOND - 1), now)
        noise = self._chance.uniform(-1, 1, (2, self.guard.size))
        noise *= [bounds.position_noise, bounds.velocity_noise]
        report = self.guard.update(now, *(noise + np.array([plant.position, plant.velocity])))
        self.reports.append(report)
        return report

    def _filter(self, report):
        kind, now = OverriddenSample if report.overridden else Sample, self.now
        values = report.position, report.velocity, report.mean_torque
        sample = kind(now, *(each.tolist() for each in values))
        self.filter.set_nominal(report.nominal.tolist(), now)
        decision = self.filter.step(sample, now)
        if estimate := self.estimator.add_state(sample):
            self.filter.set_parameters(estimate.parameters, now)
            self.boxes.append(estimate.parameters.box)
        self.estimator.add_command(Command(now, decision.command, len(self.decisions)))
        self.decisions.append(decision)
        return decision
