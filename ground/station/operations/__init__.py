"""What an operator does: load, plan, review, arm, fly, stop and recover."""
