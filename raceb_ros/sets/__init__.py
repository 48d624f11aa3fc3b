"""Convex sets of parameters."""

from raceb_ros.sets.box import Box
from raceb_ros.sets.parameter_set import ParameterSet
from raceb_ros.sets.polytope import Polytope
from raceb_ros.sets.zonotope import Zonotope

__all__ = ["Box", "ParameterSet", "Polytope", "Zonotope"]
