"""After the steps: names whatever no reading took, says how it could be read, and writes the readings down."""
