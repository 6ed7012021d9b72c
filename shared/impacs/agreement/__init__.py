"""Rules and pay: the one place that judges and costs a duty."""
