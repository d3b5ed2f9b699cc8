"""Use cases. Each write is one transaction on one budget: lock, run the transition, commit."""
