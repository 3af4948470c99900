"""Fault campaigns. A run's seed alone decides its deck, its request and all that goes wrong."""

from hil_mock.campaign.draws import draw

__all__ = ["draw"]
