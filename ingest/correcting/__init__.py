"""Step 5, correct: apply the user's corrections, with the result that the same edits to the files would give."""
