"""What each command does. They are imported only when called, so that `--help` is quick."""
