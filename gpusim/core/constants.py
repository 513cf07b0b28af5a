"""Every number that the NumPy step and the kernels share, defined once.

`python tools/write_constants.py` copies this file into kernels/core/constants.cuh.
"""

from enum import IntEnum, IntFlag


class StageKind(IntEnum):
    """What a person is doing. Those who are well are under way in all kinds before STAYING."""

    GOING = 0  # after its `sets_off`; the step itself keeps a wait that ends at a known time
    WAITING = 1  # to be fetched, or to arrive
    QUEUEING = 2  # for a station
    RIDING = 3  # in a lift, or in a bed that is moved
    CARRYING = 4
    STAYING = 5  # at a place, or in a refuge
    FINISHED = 6  # out, absent, or walled in for good; also a slot that holds nobody


class Presence(IntEnum):
    """Where a person is. Only the first two take steps, and are felt by others."""

    ON_FOOT = 0
    LEAVING = 1  # out or in a refuge, but still walking clear of the door; only engines know it
    IMMOBILE = 2  # on a sheet: in a bed, or fallen
    INSIDE = 3  # a station: a lift, a refuge, or a bed that is moved
    EXPECTED = 4  # yet to arrive
    GONE = 5


class Condition(IntEnum):
    """How a person is. Nobody recovers."""

    WELL = 0
    INJURED = 1
    DROWNED = 2
    INCAPACITATED = 3  # by a fire
    BROKEN = 4  # its state stopped being finite


class News(IntFlag):
    """What a step has to tell the host about a person."""

    ARRIVED = 1
    LOST = 2  # its floor field shows no way on


class Mood(IntEnum):
    """An automaton keeps these in the column `role`."""

    NEUTRAL = 0
    PANICKING = 1
    CALMING = 2


class Purpose(IntEnum):
    """What a random number is drawn for, so that no two uses get the same one."""

    NOISE = 1
    CHOICE = 2
    PAUSE = 3
    MOOD = 4
    FRICTION = 5
    BOSON = 6
    LOT = 7
    SERVICE = 8


class Nearby(IntFlag):
    """What a bin of the plan holds."""

    WALL = 1
    SCREEN = 2  # a wall that may stand between two people
    GOAL = 4
    DOOR = 8
    LINE = 16
    SEAM = 32


class Surface(IntEnum):
    """What a sheet of a building is like underfoot."""

    LEVEL = 0
    RAMP = 1
    SEATING = 2  # a stand without steps
    FLIGHT = 3  # or a tread between two short ones; wheelchairs are kept from here on
    ESCALATOR = 4  # one that runs
    RAKE = 5  # a stand with steps, whose zones say where they are


class Fume(IntEnum):
    """What a fire puts into the air."""

    EXTINCTION = 0  # 1/m
    TEMPERATURE = 1  # °C
    CO2 = 2  # per cent
    O2 = 3  # per cent
    CO = 4  # ppm, as are all that follow
    HCN = 5
    NO = 6
    NO2 = 7
    HCL = 8
    HBR = 9
    HF = 10
    SO2 = 11
    ACROLEIN = 12
    FORMALDEHYDE = 13


# Routes. What follows a leg is another leg, or:
LEAVE = -1  # the person is out
HOLD = -2  # it stands until it is told where to go
STEP_IN = -3  # likewise, but clear of the goal's edge
NEVER = 1e30  # s, and any distance that is out of range
RIDGE_LENGTH = 0.5  # a blend of unit directions that is shorter lies where routes part
EIKONAL_TOLERANCE = 0.0001  # of a step's cost, by which a travel time must fall to count

# How a crowd slows a quickest route
CROWD_SLOWING = 2.5  # how much longer a metre takes under people, at least
STANDSTILL = 40.0  # and at most
LEAST_PROGRESS = 0.35  # of people's speed, however they are heading
THIN_CROWD = 0.5  # people/m² at which the slowing starts
PACKED_CROWD = 2.5  # and is complete
CROWD_BLUR = 0.6  # m
QUEUE_BINS = 128  # into which those who head for a limited flow are counted, by their walk to it
BINS_PER_DOUBLING = 10.0  # of that walk
COUNTED_AS = 4096  # a person, in the integers that threads sum in any order

# Crowding
COUNTING_RADIUS = 1.1284  # m: of a circle of 4 m², in which heads are counted
COUNTING_RIM = 0.3  # m across its edge, over which somebody counts less and less
LEAST_FLOOR = 2.0  # m² over which a density is taken, so that a single file is no dense crowd
CONGESTED = 4.0  # people/m², by IMO's MSC.1/Circ.1533
PRESSURE_MEMORY = 10.0  # s over which the variance of a crowd's velocity is taken
GAUGED_AS = 1000  # a unit of density or pressure, in the integers whose greatest threads find

# Floors and stairs
HEIGHT_BAND = 1.2001  # m, beyond which two are no neighbours; off a round height, to avoid ties
SEAM_DEPTH = 0.001  # m past a seam at which one changes sheets, so that rounding cannot undo it
MOST_SEAMS = 4  # crossed in one step
SLOWEST_WALK = 0.02  # m/s: the least that lost time is measured against

# Steps. At a pitch p, rise over run, speed in plan is that on the level over 1 + a p^1.5. This is
# within 2 % of Fujiyama and Tyler's speeds (2004) from 25 to 39 degrees.
CLIMBING = 2.66  # a, on the way up
DESCENDING = 1.95
NARROWEST_SPAN = 0.05  # m between the ends of a winding flight, at its post
# People keep whole treads apart, so shallower steps are quicker but pass no more, as in the SFPE
# Handbook. Below this pitch, the room that they keep grows by that share for each unit of it.
SHALLOW_PITCH = 0.5
SHALLOW_GAP = 1.6
STEEPEST_USUAL = 0.65  # pitch, 33 degrees, up to which a speed that was stated holds in full

# Escalators
RIDING_LANE = 0.8  # of two radii: how far to one side somebody ahead is still in the way
RIDING_GIVE = 0.1  # m by which a rider presses into the one ahead before it steps back in full
WIDEST_RIDER = 0.5  # m of radius, up to which riders are kept apart

# Parties
PARTY_SLACK = 1.5  # m by which one may be ahead of the last member without slowing
PARTY_STRETCH = 3.0  # m more, over which one would slow to a halt
LEAST_PARTY_PACE = 0.25  # nobody halts, so that no party locks a door
CATCHING_UP = 1.02  # the pace of one who has fallen behind; above 1, it has the right of way
ROOM_TO_LINGER = 0.35  # m between body and wall, without which nobody slows for its party

FEW_SIEVE = 512  # words whose bits rule out most people at once, when the host asks for a few

# The spatial hash
CHUNK = 32  # cells, or totals of them, that one thread scans
SPAN = 3  # a cell is as high as the reach, and this many times narrower
OPPOSED = -0.3  # cosine between two headings, below which somebody who leaves is not felt

# Walls, doors and exits
WALL_MARGIN = 0.005  # m that a centre keeps from any wall
JAMB_DEPTH = 0.2  # m: those who leave walk through a wall this thick
OPENING_DISTANCE = 0.5  # m from an exit's opening, within which one leaves by it
WALK_OUT = 1.2  # m past an exit, for which those who have left are still in the way
LONGEST_WALK_OUT = 20.0  # s
ASKING_DISTANCE = 0.1  # m from a limited door, within which one asks to pass
PASS_DISTANCE = 0.3  # m from it, beyond which whoever heads for it must ask again
SERVICE_DRAWS = 128  # equally likely values that stand for the service time of a gate

# Ground and water
TOBLER_RATE = 3.5  # per unit of slope: how fast speed falls in Tobler's hiking function
BEST_SLOPE = -0.05  # at which people walk fastest
SLOWEST_CLIMB = 0.02  # of the free speed, with which a route reckons on a cliff
WALK_FOR_HEIGHT = 1000.0  # m that somebody who is cut off would walk to be 1 m higher
SHORE_FORCE = 500.0  # N with which the shore repels
DEEP_WATER_FORCE = 2000.0  # N with which the line of lethal depth repels
WATER_DECAY = 0.08  # m over which both fall to 1 / e
SHORE_SHARE = 0.8  # of a person's drive: the most with which the shore holds it back

# Fire
ROOM_TEMPERATURE = 20.0  # °C
FRESH_OXYGEN = 20.9  # per cent
SMOKE_SLOWING = 0.080737  # m: Frantzich and Nilsson's 0.057 / 0.706
LEAST_SMOKE_PACE = 0.1
SMOKE_AVERSION = 10.0  # m of detour for a metre of smoke, per 1/m of extinction
NOTICEABLE_HEAT = 30.0  # °C
HEAT_AVERSION = 0.3  # m of detour for a metre of heat, per degree above that
GREATEST_AVERSION = 200.0
OFF_THE_TIE = 0.002  # m: a coarse node may lie just between two fine ones
FIRE_COLUMNS = 4096  # of the texture that holds a fire's values

# Right of way
STALL_PACE = 0.05  # of the free speed: slower progress along the route counts as none
LONGEST_STALL = 8.0  # s without progress that are remembered
BLOCKING_GAP = 0.3  # m between two bodies, within which one can be in the other's way
LEAST_CONVERGENCE = 0.3  # summed cosines with which two must head for each other
LEAST_FACING = -0.2  # cosine below which somebody is walking away from the other
LOT_WEIGHT = 0.25  # of the lots, against the cosines that say who is in front
BACK_SHARE = 1.5  # of a step back that goes against the two people's summed headings
ASIDE_SHARE = 0.7  # of a step back that also goes sideways
RETREAT_PACE = 0.5  # of the free speed, for somebody who gives way
INSISTING_HEED = 0.1  # of the usual repulsion, for somebody with the right of way
RESTING_GAP = 0.1  # m that somebody who stands cannot close between two sorts
SHUFFLING_STALL = 7.0  # s without progress, after which the right of way has not helped
SHUFFLE = 2.0  # the random part of the heading with which one then tries other directions

# Waiting
STANDING_SLACK = 0.8  # m from its spot, beyond which somebody who waits walks back
ON_THE_SPOT = 0.25  # m from it, at which it stops again
LEASH = 1.3  # m from its spot, at which the pull back to it equals a step aside
HOPELESS_STALL = 6.0  # s without progress, after which a walker gets its way all the same
DRIVEN_ALONG = 1.5  # m along a passage, after which somebody who waits goes on ahead of a walker
NO_ROOM_ASIDE = 0.25  # m from body to wall, and that it has got to one side
STEP_IN_DEPTH = 1.5  # m

# Forces
SETTLING_TIME = 2.0  # s over which people who began overlapping get up to speed
LARGEST_EXPONENT = 20.0  # at which an exponential repulsion is cut, to stay finite
SMALLEST_EXPONENT = -80.0  # below which an exponential is as good as zero
ROOM_TO_OVERTAKE = 0.4  # m between body and wall, within which overtaking fades
IN_THE_WAY_RATE = 5.0  # 1/m²: somebody is in the way up to 0.45 m to either side
SIDE_RATE = 5.0  # 1/m: somebody 0.2 m to one side is passed on the other
KEEP_RIGHT = 0.5  # the share of a full sidestep with which two who meet head-on keep right
LEAST_DRIVE = 0.005  # share of the drive that is left in the densest crowd
# Shares of `full_repulsion_speed`: whoever is slower than the first cannot be hurried by those
# behind, and from the second on `speed_cap` holds in full.
UNHURRIED = 0.6
HURRIED = 0.8
MOVING_UP = 0.02  # m/s by which somebody in a dense stream would outpace it
LEAST_HEADWAY = 0.25  # of the creeping speed: kept however hard those ahead repel
LEAST_ELLIPSE = 0.01  # m², of the squared minor axis, so that the force stays finite

# Automata. Directions run anticlockwise from east, 0 to 7. An intent is one of them, or:
DONE = -2
UNDECIDED = -1
STAY = 8
FOLLOW = 16  # plus a direction: into a cell that somebody holds
ONE = 1024  # a cell's length in a field, a fresh boson, and a unit of force
OCTAVE = 67108864  # 2^26: an exponent that doubles a weight
MOST_BOSONS = 268435456  # 2^28, in a cell
