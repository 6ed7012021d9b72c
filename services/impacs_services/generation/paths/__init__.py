"""The pricer of any agreement: a depth-first search for paths, cut short by completion bounds.

A duty is a path through a `network` of spells and gaps, which are its `parts`; each type has a `graph` of its
own. `symbols` are the measures that add up along a path. From the rulebook, `floors` works out the least that
a duty can cost, given its spreadover, its number of spells and one clock, such as its working time.
`completion` turns that into the least that any way of finishing a path can add, by dynamic programming over a
relaxed state space (Christofides, Mingozzi and Toth 1981). `search` follows only the paths that this bound
leaves open, drops those that `trends` shows to be beyond repair, and gives the rest to the evaluator.

So no rule can make the bound false. A rule that the floors cannot see only makes the search longer.

Start reading at `pricer`, which has `preparation` make a `request` for each type.
"""
