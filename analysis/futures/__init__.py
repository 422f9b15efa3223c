"""What a projection starts from and meets, the PVA, and the tables that every method's risks go in."""
