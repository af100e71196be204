"""What only a sandbox stores. Its tables are no part of the service's schema or its migrations."""
