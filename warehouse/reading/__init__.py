"""Questions to a published warehouse. Nothing here writes."""
