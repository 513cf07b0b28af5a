"""The colours of pages, plots and videos."""

INK, WALL, FLOOR = "#1d2733", "#9aa5b1", "#ffffff"
EXIT, ZONE, MEASURE, WATER, ALARM = "#1a9e5c", "#f2c94c", "#9b51e0", "#2f80ed", "#d92d20"
DOOR, STAIR, SMOKE = "#b5651d", "#c08c46", "#2d2826"
FOUND = "#d6336c"
SEATS = "#b9727a"
PLACE = "#00a3b4"
SERIES = ("#1f6fb2", "#e8710a", "#1a9e5c", "#b5358f", "#7a5cd6", "#8c6d31", "#00a3b4", "#6b7785")
STATE_COLOURS = {
    "walking": "#1f6fb2",
    "waiting": "#8795a5",
    "panicking": "#f2a60d",
    "calming": "#00a3b4",
    "injured": ALARM,
    "drowned": "#3b1d5e",
    "in_bed": "#b5358f",
    "carried": "#ee8fd2",
    "staff": "#1a9e5c",
    "preparing": "#8c6d31",
    "with_bed": "#e8710a",
    "riding": "#7a5cd6",
    "incapacitated": ALARM,
    "staying": "#4b5563",
    "sheltering": "#0f766e",
}


def colour(number: int) -> str:
    return SERIES[number % len(SERIES)]
