"""The geometry of a map, worked out once and drawn by both the replay page and the charts."""
