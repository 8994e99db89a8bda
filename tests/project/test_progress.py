"""Slow work says so on a terminal, and nowhere else."""

import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import mixzoo as mz
from mixzoo import progress

DATA = mz.Weibull(shape=2, scale=100).simulate(60, seed=1)


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal, self.changed = is_terminal, threading.Condition()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        with self.changed:
            self.changed.notify_all()
            return super().write(text)

    def comes_to_show(self, text):
        with self.changed:
            return self.changed.wait_for(lambda: text in self.getvalue(), timeout=60)


@pytest.fixture
def screen(monkeypatch):
    def made(is_terminal=True, patience=0):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(progress, "PATIENCE", patience)
        monkeypatch.setattr(sys, "stderr", Screen(is_terminal))
        return sys.stderr

    return made


def test_a_slow_question_is_named_and_its_line_is_wiped(screen):
    result, terminal = mz.fit(mz.Weibull(), DATA, "mle"), screen()

    def slow(m):
        assert terminal.comes_to_show("Working on derive (")
        return m.quantile(0.5)

    result.derive(slow)
    assert terminal.getvalue().endswith("\x1b[2K") and sys.stderr is terminal


def test_a_loop_is_counted_under_the_outermost_work(screen):
    terminal = screen()
    with progress.shown_if_slow("Outer"), progress.shown_if_slow("Inner"):
        for number in progress.counted("refit", [1, 2]):
            assert terminal.comes_to_show(f"Outer: refit {number} of 2 (")
    assert "Inner" not in terminal.getvalue()


def test_an_error_leaves_no_line_and_no_thread(screen):
    terminal, before = screen(), threading.active_count()
    with pytest.raises(KeyboardInterrupt), progress.shown_if_slow("Work"):
        assert terminal.comes_to_show("Work")
        raise KeyboardInterrupt
    assert terminal.getvalue().endswith("\x1b[2K") and sys.stderr is terminal
    for thread in threading.enumerate()[before:]:
        thread.join(60)
    assert threading.active_count() <= before


@pytest.mark.parametrize("why", ["quick", "a file", "unwanted", "a worker"])
def test_nothing_is_shown(screen, why):
    stream = screen(why != "a file", patience=600 * (why == "quick"))

    def work():
        return mz.fit(mz.Weibull(), DATA, "mle", progress=why != "unwanted").verdict()

    with ThreadPoolExecutor(1) as pool:
        verdict = pool.submit(work).result() if why == "a worker" else work()
    assert verdict.level == "trusted" and stream.getvalue() == ""
