"""Present duties, as IMPACS and other systems export them: a row for each spell, trip or event.

`read` is the way in, and `table` finds the columns. `legs`, `spells` and `dead_running` then fit the rows to
the `buses`. They know no rule: where a row can be read in two ways, they ask the evaluator which is legal.
"""
