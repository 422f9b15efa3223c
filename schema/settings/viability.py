"""Settings of the viability assessment."""

from .base import Section


class ViabilitySections(Section):
    """The sections of broodyear.toml for the viability assessment."""
