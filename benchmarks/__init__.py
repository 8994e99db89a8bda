"""Speed, memory and search quality, each measured beside its baseline. See docs/performance.md."""
