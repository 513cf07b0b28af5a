// Written by tools/write_constants.py from gpusim/core/constants.py. Change that file.
#pragma once

enum StageKind {
    GOING = 0,  // after its `sets_off`; the step itself keeps a wait that ends at a known time
    WAITING = 1,  // to be fetched, or to arrive
    QUEUEING = 2,  // for a station
    RIDING = 3,  // in a lift, or in a bed that is moved
    CARRYING = 4,
    STAYING = 5,  // at a place, or in a refuge
    FINISHED = 6,  // out, absent, or walled in for good; also a slot that holds nobody
};

enum Presence {
    ON_FOOT = 0,
    LEAVING = 1,  // out or in a refuge, but still walking clear of the door; only engines know it
    IMMOBILE = 2,  // on a sheet: in a bed, or fallen
    INSIDE = 3,  // a station: a lift, a refuge, or a bed that is moved
    EXPECTED = 4,  // yet to arrive
    GONE = 5,
};

enum Condition {
    WELL = 0,
    INJURED = 1,
    DROWNED = 2,
    INCAPACITATED = 3,  // by a fire
    BROKEN = 4,  // its state stopped being finite
};

enum News {
    ARRIVED = 1,
    LOST = 2,  // its floor field shows no way on
};

enum Mood {
    NEUTRAL = 0,
    PANICKING = 1,
    CALMING = 2,
};

enum Purpose {
    NOISE = 1,
    CHOICE = 2,
    PAUSE = 3,
    MOOD = 4,
    FRICTION = 5,
    BOSON = 6,
    LOT = 7,
    SERVICE = 8,
};

enum Nearby {
    WALL = 1,
    SCREEN = 2,  // a wall that may stand between two people
    GOAL = 4,
    DOOR = 8,
    LINE = 16,
    SEAM = 32,
};

enum Surface {
    LEVEL = 0,
    RAMP = 1,
    SEATING = 2,  // a stand without steps
    FLIGHT = 3,  // or a tread between two short ones; wheelchairs are kept from here on
    ESCALATOR = 4,  // one that runs
    RAKE = 5,  // a stand with steps, whose zones say where they are
};

enum Fume {
    EXTINCTION = 0,  // 1/m
    TEMPERATURE = 1,  // °C
    CO2 = 2,  // per cent
    O2 = 3,  // per cent
    CO = 4,  // ppm, as are all that follow
    HCN = 5,
    NO = 6,
    NO2 = 7,
    HCL = 8,
    HBR = 9,
    HF = 10,
    SO2 = 11,
    ACROLEIN = 12,
    FORMALDEHYDE = 13,
};

// Routes. What follows a leg is another leg, or:
inline constexpr int LEAVE = -1;  // the person is out
inline constexpr int HOLD = -2;  // it stands until it is told where to go
inline constexpr int STEP_IN = -3;  // likewise, but clear of the goal's edge
inline constexpr float NEVER = 1e30f;  // s, and any distance that is out of range
inline constexpr float RIDGE_LENGTH = 0.5f;  // a blend of unit directions that is shorter lies where routes part
inline constexpr float EIKONAL_TOLERANCE = 0.0001f;  // of a step's cost, by which a travel time must fall to count

// How a crowd slows a quickest route
inline constexpr float CROWD_SLOWING = 2.5f;  // how much longer a metre takes under people, at least
inline constexpr float STANDSTILL = 40.0f;  // and at most
inline constexpr float LEAST_PROGRESS = 0.35f;  // of people's speed, however they are heading
inline constexpr float THIN_CROWD = 0.5f;  // people/m² at which the slowing starts
inline constexpr float PACKED_CROWD = 2.5f;  // and is complete
inline constexpr float CROWD_BLUR = 0.6f;  // m
inline constexpr int QUEUE_BINS = 128;  // into which those who head for a limited flow are counted, by their walk to it
inline constexpr float BINS_PER_DOUBLING = 10.0f;  // of that walk
inline constexpr int COUNTED_AS = 4096;  // a person, in the integers that threads sum in any order

// Crowding
inline constexpr float COUNTING_RADIUS = 1.1284f;  // m: of a circle of 4 m², in which heads are counted
inline constexpr float COUNTING_RIM = 0.3f;  // m across its edge, over which somebody counts less and less
inline constexpr float LEAST_FLOOR = 2.0f;  // m² over which a density is taken, so that a single file is no dense crowd
inline constexpr float CONGESTED = 4.0f;  // people/m², by IMO's MSC.1/Circ.1533
inline constexpr float PRESSURE_MEMORY = 10.0f;  // s over which the variance of a crowd's velocity is taken
inline constexpr int GAUGED_AS = 1000;  // a unit of density or pressure, in the integers whose greatest threads find

// Floors and stairs
inline constexpr float HEIGHT_BAND = 1.2001f;  // m, beyond which two are no neighbours; off a round height, to avoid ties
inline constexpr float SEAM_DEPTH = 0.001f;  // m past a seam at which one changes sheets, so that rounding cannot undo it
inline constexpr int MOST_SEAMS = 4;  // crossed in one step
inline constexpr float SLOWEST_WALK = 0.02f;  // m/s: the least that lost time is measured against

// Steps. At a pitch p, rise over run, speed in plan is that on the level over 1 + a p^1.5. This is

// within 2 % of Fujiyama and Tyler's speeds (2004) from 25 to 39 degrees.
inline constexpr float CLIMBING = 2.66f;  // a, on the way up
inline constexpr float DESCENDING = 1.95f;
inline constexpr float NARROWEST_SPAN = 0.05f;  // m between the ends of a winding flight, at its post

// People keep whole treads apart, so shallower steps are quicker but pass no more, as in the SFPE

// Handbook. Below this pitch, the room that they keep grows by that share for each unit of it.
inline constexpr float SHALLOW_PITCH = 0.5f;
inline constexpr float SHALLOW_GAP = 1.6f;
inline constexpr float STEEPEST_USUAL = 0.65f;  // pitch, 33 degrees, up to which a speed that was stated holds in full

// Escalators
inline constexpr float RIDING_LANE = 0.8f;  // of two radii: how far to one side somebody ahead is still in the way
inline constexpr float RIDING_GIVE = 0.1f;  // m by which a rider presses into the one ahead before it steps back in full
inline constexpr float WIDEST_RIDER = 0.5f;  // m of radius, up to which riders are kept apart

// Parties
inline constexpr float PARTY_SLACK = 1.5f;  // m by which one may be ahead of the last member without slowing
inline constexpr float PARTY_STRETCH = 3.0f;  // m more, over which one would slow to a halt
inline constexpr float LEAST_PARTY_PACE = 0.25f;  // nobody halts, so that no party locks a door
inline constexpr float CATCHING_UP = 1.02f;  // the pace of one who has fallen behind; above 1, it has the right of way
inline constexpr float ROOM_TO_LINGER = 0.35f;  // m between body and wall, without which nobody slows for its party
inline constexpr int FEW_SIEVE = 512;  // words whose bits rule out most people at once, when the host asks for a few

// The spatial hash
inline constexpr int CHUNK = 32;  // cells, or totals of them, that one thread scans
inline constexpr int SPAN = 3;  // a cell is as high as the reach, and this many times narrower
inline constexpr float OPPOSED = -0.3f;  // cosine between two headings, below which somebody who leaves is not felt

// Walls, doors and exits
inline constexpr float WALL_MARGIN = 0.005f;  // m that a centre keeps from any wall
inline constexpr float JAMB_DEPTH = 0.2f;  // m: those who leave walk through a wall this thick
inline constexpr float OPENING_DISTANCE = 0.5f;  // m from an exit's opening, within which one leaves by it
inline constexpr float WALK_OUT = 1.2f;  // m past an exit, for which those who have left are still in the way
inline constexpr float LONGEST_WALK_OUT = 20.0f;  // s
inline constexpr float ASKING_DISTANCE = 0.1f;  // m from a limited door, within which one asks to pass
inline constexpr float PASS_DISTANCE = 0.3f;  // m from it, beyond which whoever heads for it must ask again
inline constexpr int SERVICE_DRAWS = 128;  // equally likely values that stand for the service time of a gate

// Ground and water
inline constexpr float TOBLER_RATE = 3.5f;  // per unit of slope: how fast speed falls in Tobler's hiking function
inline constexpr float BEST_SLOPE = -0.05f;  // at which people walk fastest
inline constexpr float SLOWEST_CLIMB = 0.02f;  // of the free speed, with which a route reckons on a cliff
inline constexpr float WALK_FOR_HEIGHT = 1000.0f;  // m that somebody who is cut off would walk to be 1 m higher
inline constexpr float SHORE_FORCE = 500.0f;  // N with which the shore repels
inline constexpr float DEEP_WATER_FORCE = 2000.0f;  // N with which the line of lethal depth repels
inline constexpr float WATER_DECAY = 0.08f;  // m over which both fall to 1 / e
inline constexpr float SHORE_SHARE = 0.8f;  // of a person's drive: the most with which the shore holds it back

// Fire
inline constexpr float ROOM_TEMPERATURE = 20.0f;  // °C
inline constexpr float FRESH_OXYGEN = 20.9f;  // per cent
inline constexpr float SMOKE_SLOWING = 0.080737f;  // m: Frantzich and Nilsson's 0.057 / 0.706
inline constexpr float LEAST_SMOKE_PACE = 0.1f;
inline constexpr float SMOKE_AVERSION = 10.0f;  // m of detour for a metre of smoke, per 1/m of extinction
inline constexpr float NOTICEABLE_HEAT = 30.0f;  // °C
inline constexpr float HEAT_AVERSION = 0.3f;  // m of detour for a metre of heat, per degree above that
inline constexpr float GREATEST_AVERSION = 200.0f;
inline constexpr float OFF_THE_TIE = 0.002f;  // m: a coarse node may lie just between two fine ones
inline constexpr int FIRE_COLUMNS = 4096;  // of the texture that holds a fire's values

// Right of way
inline constexpr float STALL_PACE = 0.05f;  // of the free speed: slower progress along the route counts as none
inline constexpr float LONGEST_STALL = 8.0f;  // s without progress that are remembered
inline constexpr float BLOCKING_GAP = 0.3f;  // m between two bodies, within which one can be in the other's way
inline constexpr float LEAST_CONVERGENCE = 0.3f;  // summed cosines with which two must head for each other
inline constexpr float LEAST_FACING = -0.2f;  // cosine below which somebody is walking away from the other
inline constexpr float LOT_WEIGHT = 0.25f;  // of the lots, against the cosines that say who is in front
inline constexpr float BACK_SHARE = 1.5f;  // of a step back that goes against the two people's summed headings
inline constexpr float ASIDE_SHARE = 0.7f;  // of a step back that also goes sideways
inline constexpr float RETREAT_PACE = 0.5f;  // of the free speed, for somebody who gives way
inline constexpr float INSISTING_HEED = 0.1f;  // of the usual repulsion, for somebody with the right of way
inline constexpr float RESTING_GAP = 0.1f;  // m that somebody who stands cannot close between two sorts
inline constexpr float SHUFFLING_STALL = 7.0f;  // s without progress, after which the right of way has not helped
inline constexpr float SHUFFLE = 2.0f;  // the random part of the heading with which one then tries other directions

// Waiting
inline constexpr float STANDING_SLACK = 0.8f;  // m from its spot, beyond which somebody who waits walks back
inline constexpr float ON_THE_SPOT = 0.25f;  // m from it, at which it stops again
inline constexpr float LEASH = 1.3f;  // m from its spot, at which the pull back to it equals a step aside
inline constexpr float HOPELESS_STALL = 6.0f;  // s without progress, after which a walker gets its way all the same
inline constexpr float DRIVEN_ALONG = 1.5f;  // m along a passage, after which somebody who waits goes on ahead of a walker
inline constexpr float NO_ROOM_ASIDE = 0.25f;  // m from body to wall, and that it has got to one side
inline constexpr float STEP_IN_DEPTH = 1.5f;  // m

// Forces
inline constexpr float SETTLING_TIME = 2.0f;  // s over which people who began overlapping get up to speed
inline constexpr float LARGEST_EXPONENT = 20.0f;  // at which an exponential repulsion is cut, to stay finite
inline constexpr float SMALLEST_EXPONENT = -80.0f;  // below which an exponential is as good as zero
inline constexpr float ROOM_TO_OVERTAKE = 0.4f;  // m between body and wall, within which overtaking fades
inline constexpr float IN_THE_WAY_RATE = 5.0f;  // 1/m²: somebody is in the way up to 0.45 m to either side
inline constexpr float SIDE_RATE = 5.0f;  // 1/m: somebody 0.2 m to one side is passed on the other
inline constexpr float KEEP_RIGHT = 0.5f;  // the share of a full sidestep with which two who meet head-on keep right
inline constexpr float LEAST_DRIVE = 0.005f;  // share of the drive that is left in the densest crowd

// Shares of `full_repulsion_speed`: whoever is slower than the first cannot be hurried by those

// behind, and from the second on `speed_cap` holds in full.
inline constexpr float UNHURRIED = 0.6f;
inline constexpr float HURRIED = 0.8f;
inline constexpr float MOVING_UP = 0.02f;  // m/s by which somebody in a dense stream would outpace it
inline constexpr float LEAST_HEADWAY = 0.25f;  // of the creeping speed: kept however hard those ahead repel
inline constexpr float LEAST_ELLIPSE = 0.01f;  // m², of the squared minor axis, so that the force stays finite

// Automata. Directions run anticlockwise from east, 0 to 7. An intent is one of them, or:
inline constexpr int DONE = -2;
inline constexpr int UNDECIDED = -1;
inline constexpr int STAY = 8;
inline constexpr int FOLLOW = 16;  // plus a direction: into a cell that somebody holds
inline constexpr int ONE = 1024;  // a cell's length in a field, a fresh boson, and a unit of force
inline constexpr int OCTAVE = 67108864;  // 2^26: an exponent that doubles a weight
inline constexpr int MOST_BOSONS = 268435456;  // 2^28, in a cell
