"""This module detects the encoding of a text file."""

ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def encoding_of(content: bytes) -> str | None:
    """Return the encoding of some text, or None if the bytes are no text."""
    from charset_normalizer import from_bytes

    # Every byte must decode, but only the start is judged as prose. Rows of numbers and signs would look garbled.
    best = from_bytes(content, cp_isolation=ENCODINGS, steps=1, chunk_size=16, preemptive_behaviour=False).best()
    return best.encoding if best else None
