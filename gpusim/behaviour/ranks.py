"""The order in which options are preferred. Metres only decide between options of one rank.

An option's cost is its rank times RANK, plus its metres. Following others, or one's party, may
overrule the metres and a difference of under FAIR ranks.
"""

RANK = 1e8  # m, more than any way is long
FAIR = 0.5

LIFT_PICKED = -0.2
LIFT = -0.1
OWN_GOAL = 0.0
SHELTER = 1.0  # any refuge, for those who take no stairs
OUTSIDE_FULL_REFUGE = 1.5
OTHER_EXIT = 2.0
OTHER_REFUGE = 3.0

# These are added to the above.
UNSUITED = 0.1  # one goal for somebody alone, or "whichever is nearest" for a party
SQUEEZED = 1.25  # through a gap narrower than one's body
