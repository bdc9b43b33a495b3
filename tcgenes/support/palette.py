"""The colours of the plots and the report."""

from __future__ import annotations

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREY, DARK = "#0072B2", "#D55E00", "#B4B4B4", "#4D4D4D"
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def group_colour(groups: list[str], place: int) -> str:
    """The reference is grey."""
    if not groups:
        return BLUE
    return COLOURS[(place - 1) % len(COLOURS)] if place else DARK


def contrast_colour(groups: list[str], place: int) -> str:
    """A group's difference from the reference has that group's colour."""
    return group_colour(groups, place + 1)


def channel_colours(channels: int) -> list[str]:
    """Red and green for two-colour arrays."""
    return [DARK] if channels == 1 else [VERMILION, COLOURS[2]]
