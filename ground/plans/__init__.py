"""Making, storing and verifying plans, and proposing how to load the stack."""
