"""The earlier home of :class:`sslar_sim.run.activity.Activity`, which runs a plan."""

from sslar_sim.run.activity import Activity as Activity
