"""Alembic migrations, which `persistence.versions` runs."""
