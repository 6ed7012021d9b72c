"""Every tuning number of the engine, by method. None is public, and none affects what is proved.

A field marked "cost" is a share of `Covering.typical_cost`, so that it suits any unit. Tolerances are
shares of the LP's objective. "Count" is a number of columns in a solution, and "size" one of elements.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class LpParameters:
    """PDHG and sifting."""

    steps: int = 300  # of PDHG after each pricing
    steps_per_element: float = 0.03  # more of them, since pricing grows faster with size than a step does
    restart: int = 100  # steps between restarts
    sifts: int = 3  # working sets among which the steps are shared
    working_per_row: float = 3.0  # columns in a working set, besides those in use
    # The primal weight balances the steps of the duals against those of the values. Features move the
    # duals less than the fixed cost does, since much of their cost is the same however an element is covered.
    weight_of_column_cost: float = 0.14
    weight_of_feature_cost: float = 0.06
    side_row_weight: float = 3.0  # how many elements a side row counts for in sharing out the steps
    simplex_size: int = 300  # up to this size, simplex finishes PDHG's work at little cost
    simplex_per_row: int = 4  # columns that simplex is handed to start from
    simplex_slice: int = 2000  # iterations between looks at the clock


@dataclass(frozen=True)
class Accuracy:
    """Column generation stops when the objective is right to about `tolerance`, or after `rounds`."""

    tolerance: float
    rounds: int


@dataclass(frozen=True)
class GenerationParameters:
    """Column generation."""

    kept_per_row: int = 10  # columns kept between rounds
    least_kept: int = 50
    worth_adding: float = 4e-5  # cost by which a column's reduced cost must be below zero
    # The box keeps duals from swinging while columns are few. A dual is at most `box` times a column's
    # cost, and at least `-box * box_below` times its element's worth.
    box: float = 1.2
    box_below: float = 0.5
    box_growth: float = 3.0  # when duals press on the box
    box_gap: float = 0.1  # it grows only once pricing could lower the objective by less than this
    # While pricing could lower the objective by more than `coarse_gap`, a round takes `coarse_steps` times
    # the steps, at `coarse_weight` times the primal weight. Duals that lag so find better columns.
    coarse_gap: float = 0.01
    coarse_steps: float = 0.4
    coarse_weight: float = 0.4
    # Where rows are missed by more than `lagging_error` times that gap, it is the LP that lags. A round then
    # takes all its steps, at `lagging_weight` times the primal weight, which mends the rows sooner.
    lagging_error: float = 0.25
    lagging_weight: float = 1.6
    # Where pricing is slow, every round takes `slow_steps` times the steps, and these two stand in.
    slow_steps: float = 2.0
    slow_coarse_gap: float = 0.1
    slow_coarse_weight: float = 0.2
    # Where more accuracy than `fine_tolerance` is wanted, and pricing could lower the objective by less
    # than `fine_gap`, each round takes `fine_steps` times the steps.
    fine_tolerance: float = 2e-4
    fine_gap: float = 0.005
    fine_steps: int = 4
    # A round has settled if it moved the objective by under `settled_change` tolerances, rows are missed
    # by under `settled_error` on average, and pricing could gain under `settled_gap`.
    settled_change: float = 0.25
    settled_error: float = 4.0
    settled_gap: float = 10.0
    most_error: float = 0.02  # at any tolerance
    exact_every: int = 10  # rounds, where a bound is wanted
    exact_cost: float = 4.0  # of an exact round, in quick ones
    before_simplex: Accuracy = Accuracy(3e-4, 40)
    optimum: Accuracy = Accuracy(1e-5, 40)  # of an LP that is too large for simplex


@dataclass(frozen=True)
class BoundParameters:
    """Raising the bound to that of a whole count."""

    count_slack: float = 0.01  # an LP's count that is this little over a whole number is not rounded up
    # The first guess at the dual of a rounded-up count is this share of the fixed cost, and as much more
    # as the count is raised by.
    rounding_dual: float = 0.5
    tolerance: float = 2e-6
    rounds: int = 100
    before_simplex: Accuracy = Accuracy(1e-4, 10)
    # To rule out a lower count, every column gets a surcharge: `surcharge_margin` times what seems to be
    # needed, plus `surcharge_base`, between `least_surcharge` and `most_surcharge`. These three are shares
    # of the fixed cost, or where that is zero, of `stand_in_cost` times a column's whole cost.
    surcharge_margin: float = 1.5
    surcharge_base: float = 0.2
    least_surcharge: float = 0.05
    most_surcharge: float = 8.0
    stand_in_cost: float = 0.1
    surcharge_growth: float = 3.0
    dearest_column: float = 1.0  # cost up to which the cheapest column is looked for


@dataclass(frozen=True)
class Pace:
    """How fast one dive goes."""

    share: float  # of the columns still to be found are fixed at each step
    # A hasty dive prices less between its steps, which shorten as it goes, and it ends with no list.
    hasty: bool = False


@dataclass(frozen=True)
class DiveParameters:
    """Diving."""

    nearly_whole: float = 0.9  # a column with a higher value is always fixed
    unused: float = 0.02  # one with a lower value never is
    noise: float = 0.1  # the share by which values are lowered at random, so that dives differ
    # Before each step the LP is solved `bonus_rounds` more times, each of `bonus_steps`, with every column
    # cheaper by `bonus` times a usual column's whole cost, times the square of its value.
    bonus: float = 0.1
    bonus_rounds: int = 4
    bonus_steps: int = 100
    longest_step: float = 2.0  # times its share, when the bonus has made so many columns nearly whole
    candidates: int = 3  # columns looked at for each that is to be fixed
    spare_candidates: int = 20
    backtracks: int = 6  # how often a step that passes the cutoff may be taken back
    hurry_after: float = 0.7  # share of the time limit after which a dive with no cutoff takes long steps
    hurried_share: float = 0.3
    # After a step, column generation goes on for up to `rounds` more rounds, until pricing could lower the
    # objective by less than `gap` and rows are missed by less than `error` on average.
    rounds: int = 3
    gap: float = 0.015
    error: float = 0.01
    hasty_gap: float = 0.2  # takes the place of `gap` in a hasty dive, down to `hasty_count`
    hasty_count: int = 30
    taper: float = 0.5  # its share falls as this power of the count
    # Over-cover is let in when the LP leaves `stuck_shortfall` of an element, and a dual has risen to
    # `stuck_dual` times the price of leaving its element.
    stuck_shortfall: float = 0.3
    stuck_dual: float = 0.25
    listed_count: int = 17  # from this count down, a list takes the place of pricing
    many_ranges: float = 6.0  # columns with more ranges have too many variants to list so soon
    listed_count_many_ranges: int = 3
    listed_count_slow_pricing: int = 10


@dataclass(frozen=True)
class Listing:
    """The search for a threshold on reduced costs that gives a list of about the right length."""

    length: int
    first_threshold: float  # cost
    tries: int


@dataclass(frozen=True)
class DiscrepancyParameters:
    """Limited discrepancy search, which ends a dive."""

    discrepancies: int = 4  # columns that one path may ban
    nodes: int = 160  # counted at the size of the first; those further down are cheaper
    node_overhead: int = 20  # what a node costs besides its size, in elements
    steps: int = 70  # of PDHG on each working set
    sifts: int = 2
    working_per_row: float = 2.0
    noise: float = 0.2
    dual_error: float = 0.01  # cost by which a reduced cost may be wrong
    improvement: float = 0.001  # cost by which each solution must beat the last
    listing: Listing = Listing(20_000, 0.12, 3)
    slow_listing: Listing = Listing(2500, 0.04, 2)  # where pricing is slow
    shrink: float = 3.0  # of a threshold whose list is too long
    most_growth: float = 5.0
    growth_power: float = 0.45  # the threshold is taken to grow as this power of the list's length


@dataclass(frozen=True)
class PartParameters:
    """Forming a part of a solution, and solving it again."""

    related_value: float = 0.01  # an LP column with a higher value relates the columns that it overlaps
    least_waste: float = 0.002  # cost added to each reduced cost, so that any column can start a part
    walk: int = 4  # steps of the random walk, for each column wanted
    walk_bias: float = 1.3  # above 1, the walk stays nearer to where it began
    apart: int = 3  # parts keep apart while this many times their count is free
    small: Accuracy = Accuracy(5e-4, 8)
    large: Accuracy = Accuracy(5e-4, 5)
    large_size: int = 600
    # Each step of the dive fixes this share of the count, for each column in it, between the two limits.
    share_per_column: float = 1 / 700
    least_share: float = 0.06
    most_share: float = 0.15
    # Solving a part takes work in proportion to (count + work_overhead) ** work_power.
    work_overhead: float = 8.0
    work_power: float = 1.3
    repair_counts: tuple[int, ...] = (10, 14, 20, 28)  # of the parts tried while elements are uncovered

    def work(self, count: int) -> float:
        """Roughly how long a part of this many columns takes, in units of no fixed size."""
        return float((count + self.work_overhead) ** self.work_power)


@dataclass(frozen=True)
class LnsParameters:
    """Large neighbourhood search."""

    counts: tuple[int, ...] = (10, 16, 24, 36, 56, 90, 140)  # the choice of counts for a part
    memory: float = 0.995  # how much of each count's record is left after a result
    most_credit: float = 0.6  # cost; one lucky result must not take over
    leeway: float = 0.001  # cost; a part may end as dear as it began, so that the search can drift
    uncovered_seeds: int = 3  # uncovered elements that a part grows from


@dataclass(frozen=True)
class FixedCountParameters:
    """The search at a fixed count. The fees, `rise` and the leeways are shares of a column's whole cost."""

    markup: float = 1.4  # leaving an element costs this many times its dual, and the fee
    fee: float = 0.12
    fee_without_restarts: float = 0.04  # such a trial must move more freely
    rise: float = 0.035  # what an element's price gains each time that it stays uncovered
    fade: float = 0.88  # how much of those gains is left after each part
    leeway: float = 0.03  # by which a part may make the trial worse
    progress: float = 0.01  # cost; a smaller gain does not count as progress
    restart_count: int = 150  # a trial of up to this count starts again from a dive when it stalls
    restart_leeway: float = 10.0
    patience: int = 20  # parts without progress that count as stalling
    patience_at_same_count: int = 6
    # The largest part is `part_share` of the count, within the two limits, and the smallest is
    # `part_spread` of that.
    part_share: float = 0.55
    least_largest_part: int = 56
    largest_part: int = 200
    part_spread: float = 0.4
    completion_count: int = 24  # of the part that tries to complete a trial with a column to spare
    wasteful_share: float = 0.45  # of a part is chosen for its reduced costs
    waste_power: float = 2.0
    uncovered_weight: int = 3  # how many elements an uncovered one counts for, as a part grows
    least_in_flight: int = 2


@dataclass(frozen=True)
class TreeParameters:
    """Branch and bound, and the lists that it searches."""

    size: int = 700  # beyond this, simplex is too slow for a tree to help
    slice: int = 1500  # simplex iterations in one turn
    node_overhead: int = 10  # what a node costs besides its iterations
    branch_rows: int = 300  # idle rows kept in the LP for later nodes
    before_simplex: Accuracy = Accuracy(1e-4, 20)
    listed: int = 12_000  # the longest list
    long_enough: float = 1 / 3  # of that, at which no higher threshold is tried
    first_threshold: float = 0.032  # cost
    growth: float = 4.0  # of the threshold
    tries: int = 10
    # Bisection of the threshold ends when its range is within this share of it, plus this cost.
    precision: float = 0.3
    least_step: float = 0.001


@dataclass(frozen=True)
class PortfolioParameters:
    """The shares of the work that the methods get. They are weights, and need not add up to anything."""

    bound: float = 100.0
    bound_when_large: float = 2.0
    root_tolerance: float = 1e-5  # to which it finishes an LP with slow pricing
    root_gap: float = 2e-4  # or until a line is this near its objective
    root_fall: float = 2e-4  # that is urgent while a turn lowers its objective by more than this
    slow_turn_work: float = 6.0  # times a usual turn's, as slow pricing is slowest when it is exact
    root_turn: int = 4  # rounds
    root_turns: int = 100
    worth_bounding: float = 0.04  # the bound waits while it could close less than this share of the gap
    bound_turn: int = 4000  # a turn has a round of column generation for each time that the size fits this
    bound_round_work: float = 0.05  # of solving the whole problem as a part
    # The count is what matters if the LP would pay this share of a column's cost to be rid of one.
    count_matters: float = 0.3
    fewer: float = 8.0
    fewer_when_stalled: float = 2.5
    fewer_when_tight: float = 1.2
    tight: float = 1.004  # dives lose a little at each step, so a count this near the LP's is a long shot
    lns_at_count: float = 1.0
    lns: float = 2.0
    lns_when_count_matters: float = 0.15
    restart: float = 0.3
    restart_when_count_matters: float = 1.0
    restart_when_stalled: float = 4.5
    tree: float = 2.0
    tree_turn_count: int = 20  # a turn of the tree is as much work as a part of this count
    # A count has stalled after this much work, for a count of `stall_count`; it grows as the square.
    stall_work: float = 23_500.0
    stall_count: int = 110
    large_tree_work: float = 235_000.0  # after this, the tree runs up to its own size, not only simplex's
    guide_drift: float = 0.004  # the LP at the incumbent's count is solved again when that moves this share
    guide: Accuracy = Accuracy(1e-4, 10)
    count_error: float = 0.2  # by which a rough LP's count may be too high


@dataclass(frozen=True)
class SearchParameters:
    """The course of a search."""

    completion_markup: float = 2.0  # times an element's worth, offered for columns that complete a solution
    known_per_row: int = 20  # of the given columns go into the first LP
    rough_root: Accuracy = Accuracy(2e-2, 60)  # the first dives start here, while the LP is finished
    first_bound: Accuracy = Accuracy(4e-4, 40)  # its bound is reported on the way, here
    slow_root: Accuracy = Accuracy(2e-4, 14)  # with slow pricing, twice; then the portfolio takes over
    slow_simplex_gap: float = 1e-3  # with slow pricing simplex tails off, so it leaves this gap to the tree
    large_root: Accuracy = Accuracy(1e-4, 12)
    large_rounded: Accuracy = Accuracy(1e-4, 6)
    first_dives: tuple[Pace, ...] = (Pace(0.3, hasty=True), Pace(0.2, hasty=True))  # from the rough LP
    slow_dives: tuple[Pace, ...] = (Pace(0.12),)  # with slow pricing, from half way
    second_dives: tuple[Pace, ...] = (Pace(0.08),)  # from the finished one
    # More tasks in flight keep more threads and replicas busy, but each starts from an older solution.
    in_flight: int = 5
    in_flight_when_large: int = 10
    large_count: int = 300


@dataclass(frozen=True)
class WorkerParameters:
    """Parts that are solved elsewhere."""

    most_elsewhere: int = 16  # at once
    # Another solver has `grace` seconds for a part, and `slowness` times what one of its size has taken here.
    grace: float = 2.0
    slowness: float = 4.0
    poll: float = 0.2  # seconds between reports, and looks for other solvers, while a task is awaited


@dataclass(frozen=True)
class Parameters:
    """All of them."""

    lp: LpParameters = field(default_factory=LpParameters)
    generation: GenerationParameters = field(default_factory=GenerationParameters)
    bound: BoundParameters = field(default_factory=BoundParameters)
    dive: DiveParameters = field(default_factory=DiveParameters)
    discrepancy: DiscrepancyParameters = field(default_factory=DiscrepancyParameters)
    part: PartParameters = field(default_factory=PartParameters)
    lns: LnsParameters = field(default_factory=LnsParameters)
    fixed_count: FixedCountParameters = field(default_factory=FixedCountParameters)
    tree: TreeParameters = field(default_factory=TreeParameters)
    portfolio: PortfolioParameters = field(default_factory=PortfolioParameters)
    search: SearchParameters = field(default_factory=SearchParameters)
    workers: WorkerParameters = field(default_factory=WorkerParameters)
