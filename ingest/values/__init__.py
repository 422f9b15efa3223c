"""These modules read each kind of value: numbers, dates, ages and words. Every step may use them."""
