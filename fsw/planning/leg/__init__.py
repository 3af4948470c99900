"""Which events make up a leg, and the drafts by which it is made."""
