"""Private. Joins the settings of the other packages, loads them and prepares a run."""
