"""Reading and writing shops, tariffs and schedules."""
