"""The conjunction pipeline: from CDMs and the primary's own ephemeris to risks and alerts."""
