"""Settings of the integrated population model."""

from .base import Section


class IpmSections(Section):
    """The sections of broodyear.toml for the integrated population model."""
