"""Run migrations inside the transaction that `persistence.versions.upgrade` has begun."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
