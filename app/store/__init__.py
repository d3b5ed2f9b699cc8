"""Tables and queries. Nothing here commits, or knows of HTTP."""
