"""``python -m mixzoo`` is the mixzoo command."""

from mixzoo.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
