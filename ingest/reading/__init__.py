"""Step 3, read: a reading, or its section's query, is applied to the sheet. The result is text under our columns."""
