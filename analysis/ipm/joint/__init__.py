"""Fits many populations in one integrated model (Buhle and others, 2018)."""
