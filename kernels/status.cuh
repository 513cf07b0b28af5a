// Codes shared with gpusim/crowd/state.py and gpusim/fields/routes.py.
#pragma once

enum Status { ON_FOOT, PENDING, IN_BED, CARRIED, EVACUATED, INJURED, DROWNED, WALLED_IN, BROKEN, ABSENT, LEAVING };

// What follows a leg of a route, unless it is another leg.
enum Then { LEAVE = -1, HOLD = -2 };

// The start time of somebody who waits to be told where to go.
#define NEVER 1e30f
