"""The packets that tell the ground of the state."""
