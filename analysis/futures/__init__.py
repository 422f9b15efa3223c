"""Settles where every projection starts and what it meets. The PVA and the shared tables of risk are here too."""
