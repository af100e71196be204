"""Run migrations inside the transaction that `persistence.versions.upgrade` has begun."""

from alembic import context

from persistence.schema import metadata

# The metadata gives constraints the names by which a later migration can change them.
context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
