"""Tables to the checked evidence that the estimates from history take."""
