"""The deck, the request, the plan and what a plan does to the attitude."""
