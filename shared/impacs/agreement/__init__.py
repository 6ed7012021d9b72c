"""Rules and pay: the one place that judges and costs a duty.

An agreement is data: its `terms`, made of `values`, of which the `presets` are examples. The `compiler` turns
any terms into a `rulebook` of steps on `measures`, and the `evaluator` takes those steps for a duty.

Other code asks `rules` about one duty, and `assess` about a whole schedule, with its `limits` and the reasons
for any work that is `uncovered`. Three things are read from the rules alone: the `roles` of the types, the
`lengths` that work may have, and the `granularity` of the objective.
"""
