"""Settings of the predator and killer whale analyses."""

from .base import Section


class PreySections(Section):
    """The sections of broodyear.toml for the predator and killer whale analyses."""
