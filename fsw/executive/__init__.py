"""What flies a plan: modes, commands, actions, the estimator and the journal."""
