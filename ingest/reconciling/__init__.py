"""Step 6, reconcile: count each fish once, by leaving out repeats and totals and adding up what is in pieces."""
