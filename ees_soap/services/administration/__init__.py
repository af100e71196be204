"""What the portal's administration pages show and change."""
