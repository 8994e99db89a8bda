"""What lies behind a result: a kind of fit for each way to an interval, with its own doubts."""
