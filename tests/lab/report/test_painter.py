import threading

import pytest

from lab.report.painter import painter


def test_ctrl_c_while_the_thread_starts_lets_it_end(monkeypatch):
    start, started = threading.Thread.start, []

    def interrupted(thread):
        thread.daemon = True  # or a failure would hang the tests
        start(thread)
        started.append(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt) as stopped:  # its traceback keeps the executor alive
        painter.__wrapped__()
    started[0].join(30)
    assert stopped.traceback
    assert not started[0].is_alive()
