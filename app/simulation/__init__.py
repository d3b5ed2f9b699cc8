"""Seeded worlds, baselines and a runner around the service's own transition function."""

# `app.core.optimum` and the policies import each other, which works only from this side.
import app.core.policies  # noqa: F401
