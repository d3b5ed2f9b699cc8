"""Seeded worlds, baselines and a runner around the service's own transition function."""
