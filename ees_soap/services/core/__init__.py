"""What every use case needs: settings, the clock, the database, and people's files."""
