"""What the GDCC Provider asks of the register."""
