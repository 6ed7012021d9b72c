"""Relief time selection: the relief opportunities most likely to be worth using."""
