"""Step 6, reconcile: sees that each fish counts once. It leaves out what must not add up, and adds what must."""
