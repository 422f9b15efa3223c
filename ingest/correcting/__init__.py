"""Step 5, correct: the user's corrections give what the same edits to the files would."""
