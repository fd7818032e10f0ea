"""The earlier home of :class:`sslar_sim.run.plan.Plan`."""

from sslar_sim.run.plan import Plan as Plan
