"""Step 3, read: apply a reading, or its section's query, to the sheet.

The result is text under the input tables' columns.
"""
