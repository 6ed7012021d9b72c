"""What can be measured of a duty under a spell agreement. Clauses use the names in lower case."""

from enum import IntEnum


class Measure(IntEnum):
    """Where each measure stands in a duty's vector. One that a duty lacks is NaN, and meets no condition."""

    SPELLS = 0
    MEALBREAKS = 1
    JOINUPS = 2
    STARTS_BOARD = 3  # 1 or 0
    ENDS_BOARD = 4
    SIGN_ON = 5
    START = 6  # on the bus
    FINISH = 7  # off the bus
    SIGN_OFF = 8
    SPREADOVER = 9
    PLATFORM = 10
    COST = 11  # spreadover less the unpaid break, plus basic pay clauses
    UNPAID_BREAK = 12
    FIRST_SPELL = 13
    LAST_SPELL = 14
    SHORTEST_SPELL = 15
    LONGEST_SPELL = 16
    FIRST_SPELL_END = 17
    LAST_SPELL_START = 18
    FIRST_STRETCH = 19
    LAST_STRETCH = 20
    LONGEST_STRETCH = 21
    FIRST_STRETCH_IN_CHARGE = 22  # with the signing on or off allowance
    LAST_STRETCH_IN_CHARGE = 23
    LONGEST_STRETCH_IN_CHARGE = 24
    MEALBREAK = 25  # the longest
    SECOND_MEALBREAK = 26
    MEALBREAK_START = 27  # of the first mealbreak
    MEALBREAK_FINISH = 28
    LAST_MEALBREAK_START = 29
    LAST_MEALBREAK_FINISH = 30
    MEALBREAK_SLACK = 31  # the least by which a mealbreak exceeds the minimum for its points
    SECOND_SIGN_ON = 32  # from signing on to signing on again after the first mealbreak
    LONGEST_JOINUP = 33
    SHORTEST_JOINUP = 34
    JOINUP_START = 35  # of the first joinup
    JOINUP_SLACK = 36
    # The rest serve the agreement's own parameters.
    SPELL_SLACK = 37
    THREE_SPELL_COST = 38
    SPELLS_IN_STRETCH = 39
    BANNED_CHANGEOVERS = 40
    BANNED_JOINUPS = 41
    TWO_SPELL_COST = 42
    COUNT = 43  # the agreement's tallies follow


NAMED = {measure.name.lower(): measure for measure in Measure if measure < Measure.SPELL_SLACK}
