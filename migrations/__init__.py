"""Alembic migrations. The wheel carries them as `app/migrations`."""
