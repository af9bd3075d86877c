"""RQ jobs and the processes that run them. Thin: the work itself is in `bot.app`."""
