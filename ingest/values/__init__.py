"""One reader for each kind of value: numbers, dates, ages and words. Every step may use these."""
