"""The data behind the replay page. Its scripts are in `assets/replay`."""
