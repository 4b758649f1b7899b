"""Charts, the replay report and the live page."""
