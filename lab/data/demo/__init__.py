"""A simulated economy with every table of a dataset. Nothing in it is real."""

from lab.data.demo.economy import simulate
from lab.data.demo.world import simulate_world

__all__ = ["simulate", "simulate_world"]
